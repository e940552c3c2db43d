"""The warnings of cleaning, as templates, so that a report can put them in its own language."""

from collections.abc import Iterable

WINDOW_FROM_RECORDS = (
    "The window is taken as {first} to {last}, the days with records. Every rate depends on it: "
    "set first_day and last_day under [window] to the days for which records were kept."
)
WINDOW_ASSUMED = (
    "The log has no dated row, so the window is assumed to be {first} to {last}. Every bound "
    "depends on it: set first_day and last_day under [window]."
)
WINDOW_IN_FUTURE = (
    "The window ends on {last}, which is still to come. Days that have not passed count as days "
    "without failures, so rates are too low. Set an earlier last_day."
)
AS_OF_IGNORED = "--as-of changes nothing, since [window] gives both of its days."

NO_REGISTER = (
    "There is no register, so exposure comes from the assets that the log names. Assets that were "
    "never out are missing, and rates are too high."
)
NO_ASSETS = (
    "Nothing gives the size of {classes}, so each counts as one unit and its rate is the whole "
    "class's. Add [assets] or [populations] for rates per asset."
)
SURVIVORS = (
    "The register probably lists survivors only: {share:.0%} of the outages are on assets that it "
    "does not hold, or not at that date. Rates describe the assets that remain, and are too low "
    "for the fleet as it was."
)
SURVIVORS_FAKE_TREND = (
    "The share of outages that the register cannot place goes from {early:.0%} in the first half "
    "of the window to {late:.0%} in the second. That fakes or hides a trend, so trend and ageing "
    "are untested for {classes}."
)
REGISTER_WITHOUT_CLASS = (
    "The register has no class, so the log's classes cannot be given an exposure and all assets "
    "form one class. Map class under [assets.columns]."
)
BAD_REGISTER_DATES = (
    "{count:,} of the register's dates could not be used, and those assets count as in service, "
    "which may overstate exposure (see bad_installed and bad_retired in the ledger)."
)
REPEATED_ASSETS = (
    "{count:,} of the register's assets are listed more than once with different lengths (such as "
    "{assets}), and only the last row of each was used. If the rows are segments, sum them or give "
    "each its own id."
)
ASSETS_IN_SEVERAL_CLASSES = (
    "{count:,} of the log's asset ids appear under more than one class, and count as an asset of "
    "each for the whole window."
)
FEW_LENGTHS = "Most assets of {classes} have no length, so rates are per asset, not per km."
UNKNOWN_NON_REPAIRABLE = "non_repairable lists {classes}, but the study has no such class."
UNKNOWN_CAUSES = "exclude_causes lists {causes}, but no interruption has such a cause."
UNCOUNTED_EXPOSURE = (
    "No row of [counts] covers part of the time that {classes} spent in service. That time counts "
    "as free of failures: if it was not observed, take it out of the window or the populations."
)
BAD_AMOUNTS = (
    "In [{source}], {column} is negative or unreadable in {count:,} of the rows, and is taken as "
    "missing there."
)
REPEATED_DAYS = (
    "{count:,} rows of [daily] repeat a day, and only the last row of each day was used. If they "
    "are parts of the system, sum them first."
)
NOTHING_SERVED = (
    "The log gives customers or kVA, but SAIFI and SAIDI also need what was served: add [served]."
)
NO_INTERRUPTIONS = (
    "There is [served], but SAIFI and SAIDI also need the log's customers or kva: map one under "
    "[outages.columns]."
)
REJECTED_INTERRUPTIONS = (
    "{count:,} of the rejected rows give customers or kVA, and are left out of the continuity "
    "indices too."
)

UNMAPPED_STEPS = (
    "{count:,} of the repeated ids look like restoration steps, not revisions, and only the last "
    "row of each was used. If they are steps, map step under [outages.columns]."
)
REUSED_IDS = (
    "{count:,} of the repeated ids join rows that start over 45 days apart, and only the last row "
    "of each was used. If ids are reused for new outages, do not map id."
)
POSSIBLE_COPIES = (
    "{count:,} of the rows with no id and no asset come again in a later file, and count twice. "
    "If the files overlap, map id or asset."
)
UNMERGED_STEPS = (
    "{count:,} restoration steps count as outages of their own, because they name no asset, do not "
    "overlap, or merge_overlaps is off."
)
DURATIONS_DISAGREE = (
    "The duration disagrees with the start and end in {count:,} of the log's rows (first in "
    "{file}, row {row}), and the end was used. Check the duration's unit and the time zone."
)
MUCH_MERGED = (
    "Merging overlapping rows took over 5% of the failures of {classes} (up to {share:.0%}). If "
    "they are separate faults, give disconnected_km or set merge_overlaps = false."
)
EMPTY_MONTHS = (
    "The log has no record in {months}, though a typical month has {typical:,}. If part of the "
    "export is missing, rates are too low."
)
BEGINS_LATE = (
    "Records begin on {day}, well after the window opens on {edge}. If none were kept before, "
    "rates are too low and a rising trend is false: move first_day."
)
STOPS_EARLY = (
    "Records stop on {day}, well before the window ends on {edge}. If the export is cut short, "
    "rates are too low and a falling trend is false: renew it or move last_day."
)
STRAY_DATE = (
    "A record of {day} lies far from all the others. If its date is mistyped and the window was "
    "taken from it, rates are too low."
)
ONE_INSTANT = (
    "{count:,} rows start at the same instant, {time}. If they come from a bulk load, that is not "
    "when they happened, and the period's rate and the trend are distorted."
)
LONG_OUTAGES = (
    "{count:,} of the outages last over a year (the longest, {years:.1f} years, is in {file}, row "
    "{row}). Check their ends: they weigh heavily on availability and mean times."
)

_MOST_NAMED = 5


def listing(names: Iterable[str]) -> str:
    """Quote the first few names, and count the rest."""
    quoted = [f'"{name}"' for name in names]
    if len(quoted) > _MOST_NAMED:
        return f"{', '.join(quoted[:_MOST_NAMED])} (+{len(quoted) - _MOST_NAMED})"
    return ", ".join(quoted)
