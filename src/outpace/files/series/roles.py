"""The roles that the columns of a series can have."""

import polars as pl

from outpace.files.tables.columns import is_numeric, is_text, share_like
from outpace.files.tables.dates import WITH_YEAR, WITHOUT_YEAR
from outpace.files.tables.roles import Role

WEEK_WORDS = r"(iso|year|epi|mmwr|cdc)?weeks?(no|num|number)?|wk|uge|(melde|kalender)?woche|kw|semaine|semana"
OTHER_WORDS = "others?|rest|remainder|wild ?type|wt|andere|sonstige"
# Numbers that say who, where or when, and so are never counts.
LABEL_WORDS = (
    r"\w*id|ages?|dob|fips|codes?|zip|postcode|phone|room|grade|floor|class|year|month|day no|index|row|column \d+"
    r"|temp(erature)?|ct|lat(itude)?|lon(gitude)?|population|^(case|record|patient|line) ?(no|number)?$|^no$"
)
_DERIVED = (
    r"rates?|per|100 ?k|100 000|incidence|inzidenz|avg|average|mean|smoothed|percent\w*|pct|ratio|deaths?|hospital\w*"
)


def holds_dates(column: pl.Series) -> bool:
    return (
        share_like(column.head(5000), rf"{WITH_YEAR}|{WITHOUT_YEAR}|^\d{{4}}-?w\d\d?$") > 0.5 and not is_numeric(column)
    ) or (share_like(column.head(5000), r"^\d\d?\.\d\d?\.(\d\d|\d{4})?$") > 0.5)


def holds_counts(column: pl.Series) -> bool:
    return is_numeric(column) and not holds_dates(column)


DATE = Role(
    "date",
    "the dates",
    "date datum dato fecha time day weekending weekstarting week isoweek yearweek epiweek mmwrweek uge woche "
    "kw semaine",
    like=rf"dates?|onset|{WEEK_WORDS}",
    never="birth|dob|born|death|died|vaccin\\w*|return\\w*|updated|as of",
    fits=holds_dates,
    by_values=True,
)
YEAR = Role(
    "year",
    "the years",
    "year mmwryear epiyear isoyear season",
    like=r"(mmwr|epi|iso|melde)?(year|jahr)|yr|år|année|año|season|saison",
    never="birth|born|age|group",
    fits=lambda column: share_like(column, r"^(19|20)\d\d(\.0| ?[-/\u2013] ?\d\d(\d\d)?)?$") > 0.5,
)
MONTH = Role(
    "month",
    "the months",
    "month monat mois mes mm",
    like="month",
    fits=lambda column: share_like(column, r"^(0?[1-9]|1[0-2]|\p{L}{3,9}\.?)$") > 0.5,
)
_CASES = "newcases totalnewcases dailycases cases anzahlfaelle fälle confirmed totalcases cumulativecases infections"
_POSITIVES = "newpositives newpositive positives positive positivetests positiveincrease"
_NOT_COUNTS = f"{LABEL_WORDS}|{_DERIVED}"
COUNTS = {
    kind: Role("count", "the counts", f"{first} {second} count", like, _NOT_COUNTS, holds_counts)
    for kind, first, second, like in (
        ("cases", _CASES, _POSITIVES, "cases|case ?counts?|onsets|infections"),
        ("positives", _POSITIVES, _CASES, "positives?"),
    )
}
SHARE_WORDS = "share|percent|percentage|pct|proportion|fraction"
TOTAL = Role(
    "total",
    "all sequences",
    "total sequenced sequences totalsequences genomes n",
    like="total|sequenced|denominator",
    never=f"{SHARE_WORDS}|cases|variant",
    fits=holds_counts,
)
OTHER = Role(
    "other", "the other sequences", "other others no", rf"{OTHER_WORDS}|non ?\w+|not \w+", SHARE_WORDS, holds_counts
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
    "name id age sex gender dob caseid",
    r"(first|last|sur|full) ?name|^(case|patient|student|pupil|resident|employee|staff|person|child)( ?(id|no"
    r"|number|name))?$"
    r"|^age( years)?$|date of birth|initials",
)


def variant_role(variant: str, letters: str, *, with_total: bool) -> Role:
    """`variant` is a pattern for its name's words, and `letters` are those of the name."""
    names = f"{letters} {'yes variant variantcount count' * with_total} {SHARE_WORDS.replace('|', ' ')}"
    return Role("count", "the variant", names, f"{variant}|detections", "non|not|other|total", holds_counts)
