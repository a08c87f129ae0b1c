"""A line list: a row for each case."""

import polars as pl

from outpace.errors import InputError, Unclear, in_quotes
from outpace.files.series.counts import possible_counts
from outpace.files.series.roles import PERSON, holds_dates
from outpace.files.tables.columns import candidates, is_none, share_like
from outpace.files.tables.roles import Role, has_words
from outpace.files.tables.table import Table
from outpace.scenario.sources import SeriesFile

_NO_CASE = r"(?i)^(neg(ative)?|not detected|ruled out|not a case|non-?case|discarded|excluded)$"


def lists_people(table: Table) -> bool:
    """Whether a column tells the rows apart as people: by name, or by an id beside an age or the like."""
    columns = candidates(table, PERSON)
    apart = [name for name in columns if table.frame[name].n_unique() >= 0.7 * table.frame.height]
    return any(name != "id" for name in apart) or (bool(apart) and len(columns) > 1)


def is_line_list(table: Table, file: SeriesFile, role: Role) -> bool:
    """`role` is that of the counts, which a line list does not have."""
    counts = [name for name in candidates(table, role) if share_like(table.frame[name], r"^[01]$") < 1]
    if file.repeated == "count":
        if not is_none(table, file.count) and (file.count or counts):
            header = table.header(table.require(file.count) if file.count else counts[0])
            raise InputError(
                f"{table.source}: repeated = \"count\" makes each row one case, but '{header}' has the counts. "
                'To add up the rows of a date, set repeated = "sum". To count rows all the same, set count = "none".'
            )
        return True
    if file.count or file.repeated or file.cumulative or candidates(table, role):
        return is_none(table, file.count)
    others = possible_counts(table)
    if others and lists_people(table):  # such as a temperature
        return not any(has_words(table.header(name), "n|number|total|value|sum") for name in others)
    headers = [table.header(name) for name in table.frame.columns]
    if others or any(map(role.matches, headers)):  # counts that cannot be read are still counts
        return False
    if any(holds_dates(column) and column.is_duplicated().any() for column in table.frame):
        return True
    return any(PERSON.matches(header) or has_words(header, "onset|specimen|sample") for header in headers)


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
    if not any(has_words(table.header(name), "id|name|no|number") for name in candidates(table, PERSON)):
        return table
    return table.without(
        ~table.frame.select(pl.struct(pl.all()).is_first_distinct()).to_series(), "repeating an earlier one skipped"
    )
