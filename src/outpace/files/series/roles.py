"""The roles that the columns of a series can have."""

import polars as pl

from outpace.files.tables.columns import is_numeric, is_text, share_like
from outpace.files.tables.dates import WITH_YEAR, WITHOUT_YEAR
from outpace.files.tables.roles import Role, has_words

WEEK_WORDS = r"(iso|year|epi|mmwr|cdc)?weeks?(no|num|number)?|wk|uge|(melde|kalender)?woche|kw|semaine|semana|^w [ec]$"
OTHER_WORDS = "others?|rest|remainder|wild ?type|wt|andere|sonstige"
COUNT_WORDS = (
    r"cases|counts?|positives?|sick|ill|ili|onsets|infections|confirmed|fälle|faelle|fallzahl|tilfælde|cas|casos|casi"
)
# Numbers that say who, where or when, and so are never counts.
_LABEL_WORDS = (
    r"id|[upc]id|ages?|alter|edad|âge|età|leeftijd|dob|fips|codes?|zip|postcode|phone|room|grade|floor|class"
    r"|year|month|day no|index|row"
    r"|temp(erature)?|ct|lat(itude)?|lon(gitude)?|population"
)
_NUMBERING = r"^(case|record|patient|line)? ?(no|number)?$|^column \d+$"
NOT_NEW = r"active|current(ly)?|per (100|1000|10 000|1 000|million)|100 ?k|(rolling|(7|14) days?) (sum|total)"
_DERIVED = (
    r"rates?|per|incidence|inzidenz|avg|average|mean|smoothed|percent\w*|pct|ratio|deaths?|hospital\w*|household"
    f"|{NOT_NEW}"
)


def is_label(header: str, column: pl.Series) -> bool:
    """Whether numbers are not counts of anything."""
    if has_words(header, _NUMBERING):
        return bool((column.cast(pl.Int64, strict=False).diff().abs() == 1).sum() >= 0.8 * (len(column) - 1))
    return has_words(header, f"{_LABEL_WORDS}|dates?") and not has_words(header, COUNT_WORDS)


def holds_dates(column: pl.Series) -> bool:
    return (
        share_like(column.head(5000), rf"{WITH_YEAR}|{WITHOUT_YEAR}|^\d{{4}}-?[ws]\d\d?$") > 0.5
        and not is_numeric(column)
    ) or (share_like(column.head(5000), r"^\d\d?\.\d\d?\.(\d\d|\d{4})?$") > 0.5)


def holds_counts(column: pl.Series) -> bool:
    return is_numeric(column) and not holds_dates(column)


DATE = Role(
    "date",
    "the dates",
    "date datum dato fecha time day weekending weekstarting week isoweek yearweek epiweek mmwrweek uge woche "
    "kw semaine",
    like=rf"dates?|onset|{WEEK_WORDS}",
    never="season|birth|dob|born|death|died|vaccin\\w*|return\\w*|updated|as of",
    fits=holds_dates,
    by_values=True,
    essential=True,
)
YEAR = Role(
    "year",
    "the years",
    "year yyyy yy mmwryear epiyear isoyear season",
    like=r"(mmwr|epi|iso|melde)?(year|jahr)|yr|år|année|año|season|saison",
    never="birth|born|age|group",
    fits=lambda column: share_like(column, r"^(19|20)\d\d(\.0| ?[-/\u2013] ?\d\d(\d\d)?)?$|^\d\d[-/]\d\d$") > 0.5,
)
MONTH = Role(
    "month",
    "the months",
    "month monat mois mes mm mon mo mth mnth",
    like="month",
    fits=lambda column: share_like(column, r"^(0?[1-9]|1[0-2]|\p{L}{3,9}\.?)$") > 0.5,
)
DAY_OF_MONTH = Role(
    "date",
    "the day of the month",
    "day dd dy tag día dia jour dag",
    like="day",
    fits=lambda column: share_like(column, r"^(0?[1-9]|[12]\d|3[01])(\.0)?$") > 0.9 and "0" not in column,
)
_CASES = "newcases totalnewcases dailycases cases anzahlfaelle fälle confirmed totalcases cumulativecases infections"
_POSITIVES = "newpositives newpositive positives positive positivetests positiveincrease"
COUNTS = {
    kind: Role("count", "the counts", f"{first} {second} count", like, _DERIVED, holds_counts)
    for kind, first, second, like in (
        ("cases", _CASES, _POSITIVES, "cases|case ?counts?|onsets|infections"),
        ("positives", _POSITIVES, _CASES, "positives?"),
        ("onsets", "onsets newonsets newlyill fellill", f"{_CASES} ill sick", "onsets|cases|case ?counts?|ill|sick"),
        ("absent", "absent absences absentees", "away offsick inbed", "absent\\w*|absences?|away|in bed|off sick"),
    )
}
TESTS = Role(
    "total",
    "the tests done",
    "tests newtests totalnewtests testsdone tested dailytests samples",
    never=f"positives?|negatives?|cum\\w*|{_DERIVED}",
    fits=holds_counts,
)
SHARE_WORDS = "share|percent|percentage|pct|proportion|fraction"
TOTAL = Role(
    "total",
    "all sequences",
    "total totalsequences ntotal totaln sequenced sequences genomes n",
    like=r"sequenced|denominator|(total|all) (seq\w*|genomes|samples|specimens)",
    never=f"{SHARE_WORDS}|cases|variant|not|non",
    fits=holds_counts,
)
OTHER = Role(
    "other",
    "the other sequences",
    "other others",
    rf"{OTHER_WORDS}|(non|not) ?(variant|voc|sgtf)",
    SHARE_WORDS,
    holds_counts,
)
LINEAGE = Role(
    "lineage",
    "the lineage",
    "lineage variant",
    r"(sub)?lineages?|(sub)?variants?|clade|strain|subtype|pango\w*",
    fits=is_text,
)
PERSON = Role(
    "",
    "who the case is",
    "name id age sex gender dob caseid alter geschlecht edad nombre sexo nom âge sexe",
    r"(first|last|sur|full) ?name|^(case|patient|student|pupil|resident|employee|staff|person|child)( ?(id|no"
    r"|number|name))?$"
    r"|^age( years)?$|date of birth",
)


def variant_role(variant: str, letters: str, *, with_total: bool) -> Role:
    """`variant` is a pattern for its name's words, and `letters` are those of the name."""
    names = f"{letters} {'yes variant variantcount count' * with_total} {SHARE_WORDS.replace('|', ' ')}"
    return Role("count", "the variant", names, f"{variant}|detections", "non|not|other|total", holds_counts)
