"""Who a roster says is vaccinated."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from outpace.errors import InputError, Unclear, in_quotes, listed, suggest
from outpace.files.tables.columns import candidates, find_column, is_none
from outpace.files.tables.dates import WITH_YEAR, WITHOUT_YEAR
from outpace.files.tables.roles import Role, has_words
from outpace.files.tables.table import SEVERAL, Table
from outpace.files.tables.values import NO, YES, group_labels, without_missing

ANY_DATE = "any date"
_DISEASES = {  # words for each in a header or in the name of a preset
    "COVID-19": "covid|corona|sars|cov",
    "influenza": "flu|influenza|grippe",
    "measles": "measles|mmrv?|masern",
    "RSV": "rsv",
    "another disease": (
        r"hep\w*|tetanus|tdap|dtap|polio|varicella|chickenpox|hpv|mening\w*|pneumo\w*|shingles|bcg"
        r"|pertussis"
    ),
}
_OPPOSITE = r"un ?(vac|immun|vax)\w*|not|non|exempt\w*|declin\w*|refus\w*|waive\w*|needs?|missing"
_NEAR = "up to date|utd|protected|immune|immunity"
_BESIDE = (
    "due|next|consent|lot|batch|provider|clinic|expir\\w*|reason|notes?|comments?|eligib\\w*|willing\\w*|offered"
    "|required"
)
VACCINATED = Role(
    "vaccinated",
    "the vaccination status",
    "vaccinated isvaccinated fullyvaccinated vaccinationstatus vaccinestatus vaccination",
    like=r"\w*vac+in\w*|\w*vax\w*|vacc?|\w*immuni[sz]\w*|imms|jab(s|bed)?|shots?|mmrv?|boost(er|ed)|\w*impf\w*|vacun\w*"
    r"|^doses$|(covid( 19)?|flu|measles) doses?",
    never=f"{_OPPOSITE}|{_BESIDE}",
)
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


class Vaccination(NamedTuple):
    column: str
    answers: pl.Series  # for each row; null where it gives none
    is_told: bool  # whether a key says which values mean yes


def vaccination_in(
    table: Table, given: str | None, yes: Sequence[str] | None, disease: str | None
) -> Vaccination | None:
    """Raises `Unclear` where the table says something about it that cannot be read safely."""
    if is_none(table, given):
        return None
    free = [name for name in table.frame.columns if name not in table.reading.roles and table.frame[name].count()]
    ours = _disease_in(disease or "")
    foreign = {name: about for name in free if (about := _disease_in(table.header(name))) and ours and about != ours}
    free = [name for name in free if name not in foreign]
    column = find_column(table, VACCINATED, given, among=free, choose=lambda names: _choose(table, names, ours, yes))
    if column is None:
        _explain_none(table, free, foreign, ours, yes)
        return None
    table.take(column, "says who is vaccinated")
    if not given and not ours and (about := _disease_in(table.header(column))):
        table.notes.append(
            f"{table.source}: '{table.header(column)}' was taken to say who is vaccinated. If the scenario is "
            "not about "
            f'{about}, set vaccinated = "none".'
        )
    return Vaccination(column, _as_told(table, column, yes) if yes else _answers(table, column), bool(yes))


def note_doubts(table: Table, found: Vaccination) -> str:
    """Warn of the answers that count as a no without saying so, and tell which values were read as what."""
    column, answers, is_told = found
    cells = table.frame[column].cast(pl.String)
    if (~answers).any():  # otherwise a blank is the way to say no
        table.note(answers.is_null(), f"with no answer under '{column}' counted as unvaccinated")
    counts = pl.DataFrame({"value": cells, "yes": answers}).group_by("value", "yes", maintain_order=True).len()
    dated = counts["value"].str.to_lowercase().str.contains(_DATE).fill_null(False)
    tally: dict[bool, Counter[str]] = {True: Counter(), False: Counter()}
    spellings: dict[str, str] = {}
    for (value, answer, rows), is_date in zip(counts.rows(), dated, strict=True):
        label = "a date" if is_date else "a blank" if value is None else f"'{value[:40]}'"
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


def _disease_in(text: str) -> str | None:
    return next((name for name, words in _DISEASES.items() if has_words(text, words)), None)


def _choose(table: Table, names: list[str], disease: str | None, yes: Sequence[str] | None) -> str | None:
    """The column for this disease; a status before its date; or any of several that agree."""
    if VACCINATED.rank(table.header(names[0])) is not None:
        return names[0]
    names = [name for name in names if disease and _disease_in(table.header(name))] or names
    if len({_disease_in(table.header(name)) for name in names}) == 1:
        details = r"dates?|on|type|brand|manufacturer|boost\w*|doses?|shots|\d"
        plain = [name for name in names if not has_words(re.sub("19", "", table.header(name)), details)]
        names = plain if len(plain) == 1 else names
    try:
        readings = [_answers(table, name).fill_null(False) for name in names[1:] and names]
    except Unclear:
        return None
    return names[0] if not (yes and readings) and all(each.equals(readings[0]) for each in readings) else None


def _explain_none(table: Table, free: list[str], foreign: dict[str, str], disease: str | None, yes: object) -> None:
    for name in candidates(table, VACCINATED, foreign):
        table.reading.passed_over[name] = (
            f"{VACCINATED.what}, though the header is not about {disease}; `vaccinated` names the column for that"
        )
    for name in free:
        header = table.header(name)
        if VACCINATED.is_mentioned_in(header) and has_words(header, _OPPOSITE):
            raise Unclear(
                f"{table.source}: '{header}' seems to say who is not vaccinated. To use it, set vaccinated = "
                f'{in_quotes(header)} and list the values that mean vaccinated, as in vaccinated_values = ["no", ""]. '
                'Otherwise set vaccinated = "none".'
            )
        if VACCINATED.is_mentioned_in(header) or has_words(header, _NEAR):
            table.pass_over(name, VACCINATED)
    if yes:
        raise InputError(f"{table.source}: `vaccinated_values` is given, but no column. Name it with `vaccinated`.")


def by_values(table: Table) -> str | None:
    """The only column in which most cells say "vaccinated" or the like, whatever its header."""
    found = [
        column.name
        for column in table.frame.head(2000).select(pl.selectors.string())
        if 2 * column.str.contains(r"(?i)^(un|not |fully |partially )?-?(vaccinated|immuni[sz]ed)$").sum()
        > column.count()
    ]
    return found[0] if len(found) == 1 else None


def _values(table: Table, column: str) -> tuple[pl.Series, pl.Series]:
    """The distinct cells, and each in the form in which it is compared."""
    cells = table.frame[column].unique(maintain_order=True)
    return cells, group_labels(cells.cast(pl.String)).str.strip_chars(" .\ufe0f")


def _as_told(table: Table, column: str, yes: Sequence[str]) -> pl.Series:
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


def _answers(table: Table, column: str) -> pl.Series:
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
    return table.error(
        (table.frame[column] == cell).arg_true()[0],
        f"it is not clear whether '{cell}' under '{table.header(column)}' means vaccinated. The column has "
        f"{listed(values, 12)}. List those that do, as in vaccinated_values = [{values[0]}].",
        Unclear,
    )
