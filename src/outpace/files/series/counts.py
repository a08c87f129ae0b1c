"""Which column of a series holds its counts of cases or positives, and their numbers."""

import re
from dataclasses import replace

import polars as pl

from outpace.errors import InputError, Unclear
from outpace.files.series.roles import LABEL_WORDS, holds_counts
from outpace.files.tables.columns import find_column, share_like, unclear
from outpace.files.tables.roles import Role, has_words
from outpace.files.tables.table import Table
from outpace.files.tables.values import numbers

WITHHELD = r"^([<\u2264]=?\s*\d+|\*+|[01] ?- ?\d+|[xX]|(?i:suppressed|withheld))$"


def count_column(table: Table, role: Role, given: str | None, *, dates_repeat: bool) -> str:
    """By its name, or else as the only column of numbers that could be counts."""
    if found := find_column(table, role, given):
        if not given and set(possible_counts(table)) - table.reading.passed_over.keys() and role.what == "the counts":
            table.notes.append(
                f"{table.source}: the counts were taken from '{table.header(found)}'. `count` names another column."
            )
        return found
    if usual := [name for name in table.frame.columns if role.rank(table.header(name)) is not None and not given]:
        return table.take(usual[0], f"gives {role.what}")  # reading it shows which value is wrong
    others = possible_counts(table)
    as_list = ' If each row is one case, set repeated = "count".' * (dates_repeat or not others)
    if not others:
        raise Unclear(f"{table.source}: there is no column of counts beside the dates.{as_list}")
    numeric = [column.name for column in table.frame if column.name not in table.reading.roles and holds_counts(column)]
    if len(others) == 1 and (len(numeric) == 1 or not dates_repeat) and not (dates_repeat and _has_no_labels(table)):
        return table.take(others[0], f"gives {role.what}")
    raise unclear(table, role, others, as_list)


def possible_counts(table: Table) -> list[str]:
    """The likeliest first: whole numbers under a header that does not speak against them."""
    found = [
        column.name
        for column in table.frame
        if column.name not in table.reading.roles
        and holds_counts(column)
        and not has_words(table.header(column.name), LABEL_WORDS)
    ]

    def doubt(name: str) -> tuple[bool, bool, bool]:
        header = table.header(name)
        return (
            share_like(table.frame[name], r"[.,]\d*[1-9]\d?$|%") > 0.3
            and share_like(table.frame[name], r"[.,]\d{3}$") < 0.3,
            bool(re.search(r"(?i)test|death|d[øo]d|tote|hosp|rate|cum|sum|neg", header)),
            not re.search(r"(?i)case|f[aä]e?ll|tilf[æa]|cas[oi]|pos|sick|\bill\b|conf|count|value", header),
        )

    return sorted(found, key=doubt)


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
