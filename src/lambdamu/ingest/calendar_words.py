"""The months and weekdays in English and Spanish, whole and abbreviated."""

_MONTH_NAMES = (
    "january jan enero ene",
    "february feb febrero",
    "march mar marzo",
    "april apr abril abr",
    "may mayo",
    "june jun junio",
    "july jul julio",
    "august aug agosto ago",
    "september sept sep septiembre setiembre set",
    "october oct octubre",
    "november nov noviembre",
    "december dec diciembre dic",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

# "mar" is left out: it is March as well as martes.
WEEKDAYS = frozenset(
    "monday tuesday wednesday thursday friday saturday sunday "  # noqa: SIM905
    "mon tue tues wed thu thur thurs fri sat sun "
    "lunes martes miércoles miercoles jueves viernes sábado sabado domingo "
    "lun mié mie jue vie sáb sab dom".split()
)
