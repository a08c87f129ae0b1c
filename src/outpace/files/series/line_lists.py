"""A line list: a row for each case."""

from collections.abc import Iterable

import polars as pl

from outpace.errors import InputError, Unclear, in_quotes
from outpace.files.series.counts import possible_counts
from outpace.files.series.roles import COUNT_WORDS, PERSON, holds_dates
from outpace.files.tables.columns import candidates, is_none, share_like
from outpace.files.tables.roles import Role, has_words
from outpace.files.tables.table import Table
from outpace.scenario.sources import SeriesFile, each_of

_OF_CASES = rf"^(n|number|total|value|sum|count|absent)$|(?!count)({COUNT_WORDS})"
_OF_A_SPELL = r"return\w*|until|back|last day|days (off|away|absent|missed)"
_NO_CASE = r"(?i)^(neg(ative)?|not detected|ruled out|not a case|non-?case|discarded|excluded)$"


def lists_people(table: Table) -> bool:
    """Whether a column tells the rows apart as people: by name, or by an id beside an age or the like."""
    columns = _about_people(table)
    apart = [name for name in columns if table.frame[name].n_unique() >= 0.7 * table.frame.height]
    return any(name != "id" for name in apart) or (bool(apart) and len(columns) > 1)


def _about_people(table: Table) -> list[str]:
    """Numbers under "Staff" or "Case" may be counts of them."""
    counts = possible_counts(table)
    return [
        name
        for name in candidates(table, PERSON)
        if name not in counts or has_words(table.header(name), "id|no|number")
    ]


def is_line_list(table: Table, file: SeriesFile, role: Role) -> bool:
    """`role` is that of the counts, which a line list does not have."""
    given = next(iter(each_of(file.count)), None)
    if file.repeated == "count":
        usual = [name for name in candidates(table, role) if role.rank(table.header(name)) is not None]
        counts = (
            [table.require(given)]
            if given and not is_none(table, given)
            else [name for name in usual if share_like(table.frame[name], r"^[01]$") < 1]
        )
        if counts and not is_none(table, given):
            raise InputError(
                f"{table.source}: repeated = \"count\" makes each row one case, but '{table.header(counts[0])}' "
                "has the "
                'counts. To add up the rows of a date, set repeated = "sum". To count rows all the same, set '
                'count = "none".'
            )
        return True
    counts = [
        name for name in candidates(table, role) if share_like(table.frame[name], "^1$") < 1 or not lists_people(table)
    ]
    if given or file.repeated or file.cumulative or counts:
        return is_none(table, given)
    others, headers = possible_counts(table), list(table.headers.values())
    if others:  # such as a number of days off
        of_cases = [
            name
            for name in others
            if has_words(table.header(name), _OF_CASES) and share_like(table.frame[name], "^1$") < 1
        ]
        return lists_people(table) and not of_cases
    dates_repeat = any(holds_dates(column) and column.drop_nulls().is_duplicated().any() for column in table.frame)
    dated = [table.header(column.name) for column in table.frame if holds_dates(column)]
    # Counts that cannot be read are still counts, but the only dates are not, even under "Date fell ill".
    if any(role.matches(header) for header in headers if [header] != dated):
        return False
    return dates_repeat or any(
        PERSON.matches(header) or has_words(header, "onset|specimen|sample") for header in headers
    )


def require_single_days(table: Table, dates: Iterable[str]) -> None:
    """A list of absences needs a row for each day that someone is away."""
    spells = [name for name in dates if has_words(table.header(name), "first|from|start|since|onset|began")]
    spells += [name for name in table.frame.columns if has_words(table.header(name), _OF_A_SPELL)]
    if spells:
        raise InputError(
            f"{table.source}: '{table.header(spells[0])}' shows that a row is a whole absence. These counts are of the "
            'people away on each day. To count each person once, on their first day, set counts = "onsets".'
        )


def only_cases(table: Table, file: SeriesFile) -> Table:
    for column in table.frame:
        wrong = column.str.contains(_NO_CASE).fill_null(False)
        if wrong.any() and file.repeated:
            table.note(wrong, f"with '{column.filter(wrong)[0]}' counted as a case too; `where` can choose the rows")
        elif wrong.any():
            example = in_quotes(next(iter(column.filter(~wrong).drop_nulls()), "positive"))
            raise table.error(
                wrong.arg_true()[0],
                f"'{column.filter(wrong)[0]}' does not look like a case. Choose the rows that are, as in "
                f"where = {{ {in_quotes(table.header(column.name))} = {example} }}, or count all with repeated = "
                '"count".',
                Unclear,
            )
    people = [name for name in _about_people(table) if has_words(table.header(name), "id|name|no|number")]
    if not people:
        return table
    # A case can be reported twice. Two people can share a name, but not an id.
    has_ids = any(has_words(table.header(name), "id") for name in people)
    same = (
        [*people, *(column.name for column in table.frame if holds_dates(column))] if has_ids else table.frame.columns
    )
    again = table.frame.select(
        ~pl.struct(list(dict.fromkeys(same))).is_first_distinct() & pl.any_horizontal(pl.col(people).is_not_null())
    )
    return table.without(again.to_series(), "repeating an earlier case skipped")
