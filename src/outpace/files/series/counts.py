"""Which column of a series holds its counts of cases or positives, and their numbers."""

import re
from dataclasses import replace

import polars as pl

from outpace.errors import InputError, Unclear, in_quotes
from outpace.files.series.roles import COUNT_WORDS, COUNTS, NOT_NEW, holds_counts, is_label
from outpace.files.tables.columns import find_column, share_like, unclear, usual_column
from outpace.files.tables.roles import Role, has_words
from outpace.files.tables.table import Table
from outpace.files.tables.values import numbers

WITHHELD = r"^([<\u2264]=?\s*[\d.,]+ ?%?|\*+|[01] ?- ?\d+|[xX]|(?i:suppressed|withheld))$"


def count_column(table: Table, role: Role, given: str | None, *, dates_repeat: bool) -> str:
    """By its name, or else as the only column of numbers that could be counts."""
    if found := find_column(table, role, given) or usual_column(table, role):
        return found
    others = possible_counts(table)
    as_list = ' If each row is one case, set repeated = "count".' * (
        role in COUNTS.values() and (dates_repeat or not others)
    )
    if not others:
        raise Unclear(f"{table.source}: there is no column of counts beside the dates.{as_list}")
    header = table.header(others[0])
    if len(others) == 1 and has_words(header, NOT_NEW):
        raise Unclear(
            f"{table.source}: a fit needs the new cases of each day or week, and '{header}' seems to hold "
            "something else. "
            f"If it does hold those, set count = {in_quotes(header)}."
        )
    is_plain = has_words(header, "^(n|count|value|number|sequences)$") or not dates_repeat
    numeric = [column for column in table.frame.drop(table.reading.roles) if holds_counts(column)]
    if len(others) == 1 and (is_plain or (len(numeric) == 1 and not _has_no_labels(table))):
        if has_words(header, r"deaths?|tests?|tested|admissions|hospital\w*"):
            table.notes.append(f"{table.source}: '{header}' is the only column of numbers, and was used as the counts.")
        return table.take(others[0], f"gives {role.what}")
    doubts = [_doubts(table, name) for name in others]
    raise unclear(
        table,
        role,
        others,
        as_list,
        has_favorite=len(others) == 1 or (role in COUNTS.values() and doubts[0] < doubts[-1] and not any(doubts[0])),
    )


def possible_counts(table: Table) -> list[str]:
    """The likeliest first."""
    free = table.frame.drop(table.reading.roles, strict=False)
    found = [column.name for column in free if holds_counts(column) and not is_label(table.header(column.name), column)]
    return sorted(found, key=lambda name: _doubts(table, name))


def _doubts(table: Table, name: str) -> tuple[bool, bool, bool]:
    header, column = table.header(name), table.frame[name]
    return (
        share_like(column, r"[.,]\d*[1-9]\d?$|%") > 0.3 > share_like(column, r"[.,]\d{3}$"),
        bool(re.search(r"(?i)test|death|d[øo]d|tote|hosp|rate|cum|sum|neg|enrol", header)),
        not has_words(header, f"{COUNT_WORDS}|value"),
    )


def _has_no_labels(table: Table) -> bool:
    return table.frame.width == len(table.reading.roles) + 1


def counts_in(table: Table, name: str) -> pl.Series:
    text = table.frame[name]
    hidden = text.str.contains(WITHHELD).fill_null(False)
    table.note(hidden, "with a withheld count, such as <5, taken as unknown")
    table = table.with_column(name, text.set(hidden, None).str.strip_chars_end("%*"))
    try:
        return numbers(table, name)
    except InputError:
        marks = text.str.extract(r"^\d{1,3}([.,])\d{3}$").drop_nulls().unique()
        if table.options.decimal or len(marks) != 1 or re.search("%|percent|pct|share|rate|mean|av", name):
            raise
    # Nothing in the file shows what the mark is, but counts are whole.
    values = numbers(replace(table, options=replace(table.options, decimal="," if marks[0] == "." else ".")), name)
    table.notes.append(f"{table.source}: '{marks[0]}' under '{name}' was read as a separator of thousands.")
    return values
