"""A variant's count and the number of all sequences, from whichever figures a table has for them."""

import re
from typing import NamedTuple

import polars as pl

from outpace.errors import InputError, Unclear, in_quotes
from outpace.files.series.counts import count_column, counts_in, possible_counts
from outpace.files.series.roles import OTHER, SHARE_WORDS, TOTAL, variant_role
from outpace.files.tables.account import quoted
from outpace.files.tables.columns import find_column, share_like
from outpace.files.tables.roles import has_words, words_in
from outpace.files.tables.table import Table
from outpace.scenario.sources import SeriesFile, each_of

ASSUMED_SEQUENCES = 1000


class Sequences(NamedTuple):
    column: str
    counts: pl.Series
    totals: pl.Series | None  # None where they are the sum of a date's rows
    is_assumed: bool = False  # whether the table has shares alone


def sequences_in(table: Table, file: SeriesFile, variant: str, *, dates_repeat: bool, lists_all: bool) -> Sequences:
    given, *more = each_of(file.count) or (None,)
    for name in each_of(file.count):
        table.take(table.require(name), "gives the variant")
    if lists_all and not given and len(only := possible_counts(table)) == 1:
        given = table.take(only[0], "gives the variant")  # even if it is called "Sequences"
    total, others = _denominator(table, file)
    words = words_in(variant)
    role = variant_role(re.escape(words), words.replace(" ", ""), with_total=bool(total or others or lists_all))
    count = count_column(table, role, given, dates_repeat=dates_repeat)
    table.reading.passed_over = {
        name: why for name, why in table.reading.passed_over.items() if not _is_share(table, name)
    }
    values = sum((counts_in(table, table.require(name)) for name in filter(None, more)), counts_in(table, count))
    header = table.header(count)
    unit = file.unit or _unit_of(table, count, values, has_total=bool(total or others or lists_all))
    if unit == "count" and not (total or others or lists_all):
        raise Unclear(f"{table.source}: counts of a variant need a column of all sequences. Name it as `total`.")
    if unit != "count" and not (file.other or file.total):  # shares need no others
        for name in others:
            del table.reading.roles[name]
        others = []
    if (
        others
        and not (file.other or file.total)
        and (rest := [name for name in possible_counts(table) if not _is_share(table, name)])
    ):
        every = ", ".join(in_quotes(table.header(name)) for name in (*rest, *others))
        raise Unclear(
            f"{table.source}: it is not clear whether {quoted(map(table.header, rest))} counts sequences too. Name all "
            f"the columns of those that are not the variant, as in other = [{every}]."
        )
    if others:  # in whatever unit, the parts make the whole
        totals = sum((counts_in(table, name) for name in others), values)
        if unit == "count":
            return Sequences(count, values, totals)
        values, total, unit = (values / totals).fill_nan(None), None, "share"
    if unit == "count":
        return Sequences(count, values, counts_in(table, total) if total else None)
    totals = counts_in(table, total) if total else pl.repeat(float(ASSUMED_SEQUENCES), len(values), eager=True)
    assumed = "" if total else f", each of {ASSUMED_SEQUENCES:,} sequences; `total` names their real numbers"
    table.notes.append(
        f"{table.source}: '{header}' was read as {'percentages' if unit == 'percent' else 'shares'}{assumed}."
    )
    return Sequences(count, values / (100 if unit == "percent" else 1) * totals, totals, not total)


def _denominator(table: Table, file: SeriesFile) -> tuple[str | None, list[str]]:
    """The column of all sequences, or else those of the others."""
    if file.other:
        return None, [table.take(table.require(name), f"gives {OTHER.what}") for name in each_of(file.other)]
    total = find_column(table, TOTAL, file.total)
    if (
        total
        and file.total
        and OTHER.matches(table.header(total))
        and not has_words(table.header(total), "total|all|of")
    ):
        table.notes.append(
            f"{table.source}: `total` names '{table.header(total)}', which was read as the sequences beside the "
            "variant's, and added to them. `other` is the key for that."
        )
        return None, [table.take(total, f"gives {OTHER.what}")]
    other = (
        None
        if total
        else find_column(table, OTHER, "no" if len({"yes", "no"} & set(table.frame.columns)) == 2 else None)
    )
    return total, [other] if other else []


def _is_share(table: Table, name: str) -> bool:
    return has_words(table.header(name), SHARE_WORDS) or share_like(table.frame[name], "%") > 0


def _unit_of(table: Table, name: str, values: pl.Series, *, has_total: bool) -> str:
    header, cells = table.header(name), table.frame[name].drop_nulls()
    signed = cells.str.ends_with("%")
    if signed.any():
        bare = table.frame[name].str.contains(r"^0?[.,]\d*[1-9]\d*$").fill_null(False)
        if bare.any():
            raise table.error(bare.arg_true()[0], f"'{header}' has no % sign here, unlike in other rows.")
        return "percent"
    if has_words(header, r"percent\w*|pct|prozent") and not (values > 1).any():
        raise Unclear(
            f"{table.source}: no value under '{header}' is above 1, so 0.45 could mean 45% or 0.45%. "
            'Settle it with unit = "share" or unit = "percent".'
        )
    if has_words(header, f"{SHARE_WORDS}|prozent") or (values % 1 != 0).any():
        return "percent" if (values > 1).any() else "share"
    if not has_total:
        raise Unclear(
            f"{table.source}: '{header}' holds whole numbers, so it needs a column of all sequences, named by `total`, "
            'or of the other sequences, named by `other`. If they are percentages, set unit = "percent".'
        )
    return "count"


def require_shares(table: Table, rows: pl.DataFrame, count: str) -> None:
    over = rows.filter(pl.col("count") > pl.col("total") * 1.005)  # rounded percentages can add up to a little more
    if over.height:
        raise table.error(over["row"][0], f"the variant's share is above 100%. Is '{count}' the right column?")
    known = rows.filter(pl.col("total") > 0)
    if known.height > 2 and (known["count"] >= 0.995 * known["total"]).all():
        raise InputError(
            f"{table.source}: the variant's share is 100% on every date. If the table lists all lineages, choose "
            "the variant's with `where`."
        )
