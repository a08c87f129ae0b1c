"""Which values in a column mean that someone is vaccinated."""

import contextlib
import datetime
import re
from collections import Counter
from collections.abc import Sequence

import polars as pl

from outpace.errors import InputError, Unclear, in_quotes, listed, suggest
from outpace.files.tables.dates import EPOCH, SECONDS_A_DAY, WITH_YEAR, WITHOUT_YEAR, seconds_since_1970
from outpace.files.tables.roles import has_words
from outpace.files.tables.table import SEVERAL, Table
from outpace.files.tables.values import NO, YES, group_labels, without_missing

ANY_DATE = "any date"
_NEGATIVE = re.compile(
    r"\b(un ?-?(vac|immun|vax|geimpft)|(not|non|no|never|nicht|none|nil)\b|declin|refus|exempt|waive|contraindic|opted"
    r"|pending|incomplete|partial|partly|overdue|due\b|in (progress|process)|provisional|conditional|scheduled|booked"
    r"|missing|needs?\b|awaiting|medical$|religious|philosoph|personal belief|0 doses?|1 ?(of|/) ?[23]$)"
)
_POSITIVE = re.compile(
    r"(yes\b.*|(fully )?(vaccinated|immuni[sz]ed|vaxx?ed)\b.*|boost(ed|er).*|up.to.date.*|utd|completed?|current"
    r"|full(y)?"
    r"|done|given|received|geimpft|([2-9]|two|three|both) (doses|shots)|(?P<doses>[2-9]) ?(of|/) ?(?P=doses)"
    r"|pfizer.*|moderna|novavax|janssen|j&j|astra ?zeneca)"
)
_DATE = f"{WITH_YEAR}|{WITHOUT_YEAR}|^[34][0-9]{{4}}$|^(19|20)[0-9]{{6}}$|^[a-z]{{3,9}}[- ]20[0-9][0-9]$"
_UNSURE = ("not known", "unsure", "not sure", "don't know", "no record", "tbd", "tbc", "unk")


def _values(table: Table, column: str) -> tuple[pl.Series, pl.Series]:
    """The distinct cells, and each in the form in which it is compared."""
    cells = table.frame[column].unique(maintain_order=True)
    return cells, group_labels(cells.cast(pl.String)).str.strip_chars(" .\ufe0f")


def as_told(table: Table, column: str, yes: Sequence[str]) -> pl.Series:
    cells, values = _values(table, column)
    wanted = group_labels(pl.Series(yes)).str.strip_chars(" .")
    found = pl.repeat(False, len(cells), eager=True)
    for spelled, value in zip(yes, wanted, strict=True):
        own = (
            values.str.contains(_DATE)
            if value == ANY_DATE
            else values.fill_null("").str.split(SEVERAL).list.contains(value)
        )
        if value and not own.any():
            hint = suggest(spelled, cells.cast(pl.String).drop_nulls().head(1000), what="values")
            raise InputError(
                f"{table.source}: vaccinated_values: nobody has {in_quotes(spelled)} under '{column}'. {hint}"
            )
        found |= own.fill_null(False)
    return table.frame[column].is_in(cells.filter(found).implode(), nulls_equal=True)


def answers_in(table: Table, column: str) -> pl.Series:
    cells, values = _values(table, column)
    values = values.set(
        without_missing(values).is_null() & (values != "none") | values.is_in(_UNSURE).fill_null(False), None
    )
    parts = values.drop_nulls().str.split(SEVERAL).explode().drop_nulls()
    present, dates = set(parts), set(parts.filter(parts.str.contains(_DATE)))
    of_doses = has_words(table.header(column), "doses|shots")
    has_yes, has_no = bool(present & set(YES) - {"x"}), bool(present & set(NO))
    counts = any(re.fullmatch(r"[2-9]", value) for value in present)

    def meaning(value: str) -> bool | None:
        if value == "x":  # a tick where nothing else says yes, and a cross where nothing else says no
            return None if has_yes and has_no else not has_yes
        if value == "1" and counts:  # one dose of two, or a code
            return None
        if value in YES or value in NO:
            return value in YES
        if _NEGATIVE.search(value):
            return None if re.match(r"yes\b|(fully )?vaccinated\b", value) else False
        is_yes = _POSITIVE.fullmatch(value) or value in dates or (of_doses and re.fullmatch("[2-9]", value))
        return True if is_yes else None

    answers: list[bool | None] = []
    for cell, value in zip(cells, values, strict=True):
        own = {meaning(part) for part in value.split(SEVERAL)} if value else {None}
        if len(own) > 1:
            row = (table.frame[column] == cell).arg_true()[0]
            raise table.error(row, f"this person's rows disagree under '{table.header(column)}': {cell}.", Unclear)
        if value and own == {None}:
            raise _unclear(table, column, cell, cells)
        answers += own
    return table.frame[column].replace_strict(cells, pl.Series(answers, dtype=pl.Boolean), return_dtype=pl.Boolean)


def _unclear(table: Table, column: str, cell: str, cells: pl.Series) -> InputError:
    text = cells.cast(pl.String).drop_nulls()
    dated = text.str.to_lowercase().str.contains(_DATE)
    values = [*map(in_quotes, text.filter(~dated).head(13)), *[in_quotes(ANY_DATE)] * bool(dated.any())]
    likely = [
        in_quotes(each)
        for each in text.filter(text.str.to_lowercase().is_first_distinct())
        if each.lower() in set(YES) - {"x"} or _POSITIVE.fullmatch(each.lower())
    ]
    example = (
        "..."
        if text.str.contains(r"^\d+$").any() and not has_words(table.header(column), "yes")
        else ", ".join(likely) or "..."
    )
    return table.error(
        (table.frame[column] == cell).arg_true()[0],
        f"it is not clear whether '{cell}' under '{table.header(column)}' means vaccinated. The column has "
        f'{listed(values, 12)}. List those that do, as in vaccinated_values = [{example}], or set vaccinated = "none".',
        Unclear,
    )


def without_bookings(table: Table, column: str, answers: pl.Series, start: datetime.date) -> pl.Series:
    """A date after the scenario's start is a dose that is yet to come."""
    cells = table.frame[column]
    dates = cells.set(
        ~cells.str.contains(r"^\d[\w/., :-]*$").fill_null(False) | ~cells.str.contains(WITH_YEAR).fill_null(False),
        None,
    )
    with contextlib.suppress(InputError):  # their order of day and month may be open
        later = (
            (
                seconds_since_1970(table.with_column(column, dates), column) // SECONDS_A_DAY > (start - EPOCH).days
            ).fill_null(False)
            if dates.count()
            else dates.is_not_null()
        )
        table.note(
            later & answers.fill_null(False),
            f"with a date after {start} under '{column}' counted as unvaccinated at the start",
        )
        return answers & ~later
    return answers


def note_doubts(table: Table, column: str, answers: pl.Series, *, is_told: bool) -> str:
    """Warn of the answers that count as a no without saying so, and tell which values were read as what."""
    cells = table.frame[column].cast(pl.String)
    if (~answers).any():  # otherwise a blank is the way to say no
        table.note(answers.is_null(), f"with no answer under '{column}' counted as unvaccinated")
    counts = pl.DataFrame({"value": cells, "yes": answers}).group_by("value", "yes", maintain_order=True).len()
    dated = counts["value"].str.to_lowercase().str.contains(_DATE).fill_null(False)
    tally: dict[bool, Counter[str]] = {True: Counter(), False: Counter()}
    spellings: dict[str, str] = {}
    for (value, answer, rows), is_date in zip(counts.rows(), dated, strict=True):
        is_dated = is_date and not _NEGATIVE.search(value.lower())
        label = (
            ("a date" if answer or is_told else "a later date")
            if is_dated
            else "a blank"
            if value is None
            else f"'{value[:40]}'"
        )
        tally[bool(answer)][spellings.setdefault(label.lower(), label)] += rows
        if not (answer or is_told) and value and re.search(r"(?i)^x$|part(ial|ly)|incomplete|^1 ?(of|/)", value):
            table.note(
                cells.eq_missing(value),
                f"with '{value}' under '{column}' counted as unvaccinated; `vaccinated_values` can change that",
            )
    return " ".join(
        f"Read as {word}: {listed([f'{label} ({rows:,})' for label, rows in tally[answer].most_common()], 6)}."
        for word, answer in (("yes", True), ("no", False))
        if tally[answer]
    )
