"""The English and Spanish words from which `init` guesses. Patterns see the result of `words`."""

import re
import unicodedata

_RUN_TOGETHER = re.compile(
    r"(outage|event|incident|asset|cust|date|time|fecha|hora)"
    r"(?=start|begin|end|inicio|fin|date|time|hora|type|affect|out|off)"
)


def words(text: str) -> str:
    """Spell a header or value as lower-case words without accents: OutageID is "outage id"."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:200]))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain)
    return " ".join(re.findall(r"[^\W_]+", _RUN_TOGETHER.sub(r"\1 ", spaced.lower())))


def says(text: str, pattern: str) -> bool:
    """Whether some word of the text begins with one of the pattern's alternatives."""
    return re.search(rf"\b(?:{pattern})", words(text)) is not None


_EVENT = "outage|incident|event|interrup|ticket|fault|failure|break|falla|averia|suceso|corte"
_CODE = r"id\b|no\b|n\b|nro|num|cod|code|key|ref|tag\b"
_THING = r"asset|equip|device|dev\b|component|unit\b|element|activo|dispositivo|unidad|facility"
_PLANT = r"line|linea|feeder|circuit|alimentador|transform|trafo|pipe|tuberia|main\b|pole|poste"
_TYPE = "type|tipo|class|clase|categor|famil|group|grupo"

# For each of our columns, patterns for its header, the likeliest first.
HEADERS = {
    "start": (
        r"start|begin|began|inici|comienzo|desde|apertura|salida|out\b|off\b|from\b|trip|desconex",
        rf"{_EVENT}|occur|ocurr|failed",
        "report|date|fecha|time|when|dia",
    ),
    "end": (
        r"end\b|ended|end(?:date|time)|fin\b|final|finish|restor|restab|restaur|repos|return|hasta",
        r"in\b|on$|to\b|back\b|cierre|clos|normali|repair|repar|energi|entrada|reconex|termin|clear",
    ),
    "installed": (
        r"instal|commission|in service|puesta|energi|alta\b",
        "built|constru|laid|manufactur|fabrica|vintage|ingreso|start|inicio",
    ),
    "retired": (r"retir|remov|decommission|baja\b|abandon|dispos|desmont|scrap|out of service",),
    "id": (
        rf"(?:{_EVENT})\w* ?(?:{_CODE})|(?:{_CODE})\w* (?:de |del )?(?:{_EVENT})",
        rf"\w*(?:{_EVENT})id\b",
        r"(?:ticket|folio|consecutivo|radicado|evento|incidencia|incident|event)$",
    ),
    "step": (r"step\b|paso\b|etapa|stage\b",),
    "asset": (
        rf"(?:{_THING})\w* ?(?:{_CODE})|(?:{_CODE})\w* (?:de |del )?(?:{_THING})",
        rf"^(?:{_THING})\w*$",
        rf"(?:{_PLANT})\w* ?(?:{_CODE}|name)|(?:{_CODE}|nombre)\w* (?:de |del )?(?:{_PLANT})",
        rf"^(?:{_PLANT})\w*$|(?:{_THING})\w* name|^(?:name|nombre|tag|placa|serial|codigo|code)$",
    ),
    "class": (
        rf"(?:{_THING})\w* ?(?:{_TYPE})|(?:{_TYPE})\w* (?:de |del )?(?:{_THING})",
        "^(?:class|clase|famil)",
        "material",
        r"volt|tension|kv\b",
        r"^(?:type|tipo|category|categoria)$",
    ),
    "cause": (
        r"^(?:cause|causa)$",
        r"caus|\w+cause",
        "motivo|reason|razon|failure mode|modo de falla",
    ),
    "origin": ("origin|origen",),
    "duration": (r"dura|downtime|elapsed|tiempo (?:fuera|de rep)|(?:minut[eo]s|hours|horas)$",),
    "length": (r"length|longitud|long\b|largo|(?:km|miles)$",),
    "disconnected": ("disconnected|desconectad",),
    "customers": (
        r"(?:customers|clientes|usuarios|consumers|suscriptores|cust\b)(?!.*(?:min|hour|hora))",
    ),
    "kva": (r"kva\b|k va\b",),
}
NOT_EVENT_TIME = "instal|status|updat|modifi|creat|edit|regist|actualiz|test|export"
ROW_NUMBER = r"(?:object ?id|fid|index|row|fila|item)$"
KIND = f"{_TYPE}|kind|natur|plan|program|sched|forced|clasif"
YES_OR_NO_KIND = r"^(?:is |es )?(?:un|no )?(?:plan|sched|program|forc|forz)\w*$"
FILTER = f"{_TYPE}|status|estado"
FACTOR = (
    r"manufacturer|make\b|fabricante|marca\b|zon[ae]|region|district|distrito|size\b|diamet"
    r"|model|environment|ambiente|volt|tension"
)
SPANISH = "fecha|hora|equipo|causa|tipo|inicio|codigo|duracion|clase"

LENGTH_UNITS = {
    "km": r"kms?\b|kilom",
    "miles": r"mi\b|mile|milla",
    "feet": r"ft\b|feet|foot|pies",
    "m": r"m\b|mts?\b|met[er]",
}
DURATION_UNITS = {"minutes": "min", "hours": r"h\b|hrs?\b|hour|hora", "seconds": r"s\b|se[cg]"}

FAULT = "fail|fall[ao]|fault|aver|break|dano"
FORCED = rf"^(?!.*(?:{FAULT}))for[cz]"

# Tried in order, so that "no programada" is not taken for "programada".
KINDS = (
    (
        "unplanned",
        r"un ?planned|un ?sched|no[nt]? ?(?:pro|plan|sched)|tercero|third|emergen|extern",
    ),
    ("planned", "plan|progr|sched|maint|manten|preventiv|consigna"),
    (
        "failure",
        f"{FAULT}|forc|forz|auto|trip|correctiv|disparo|fortuit",
    ),
)
ORIGINS = (
    ("unclassified", "unknown|desconoc|other|otr[oa]|undeterm|indeterm"),
    (
        "external",
        r"lightning|rayo|descarga|atmosf|weather|clima|wind\b|viento|storm|tormenta|tree|arbol|rama"
        r"|veget|animal|bird|aves?\b|fauna|squirrel|vandal|theft|robo|hurto|vehic|choque|third"
        r"|tercero|foreign|flood|inunda|ice\b|hielo|snow|nieve|dig\b|excava|lluvia|extern",
    ),
    (
        "internal",
        r"age\b|ageing|aging|envejec|wear|desgaste|deterior|corros|material|equip|defect|insulat"
        r"|aislamiento|fatig|leak|fuga|intern|decay|rot\b|rotten|pudri|loose|floj|mechanis|joint",
    ),
)
