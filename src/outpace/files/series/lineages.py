"""A table of sequences with a row for each lineage, or for each sequence."""

import polars as pl

from outpace.errors import Unclear, in_quotes
from outpace.files.series.parts import Parts
from outpace.files.series.repeats import without_rows
from outpace.files.series.roles import LINEAGE, OTHER_WORDS
from outpace.files.tables.account import quoted
from outpace.files.tables.columns import find_column, share_like
from outpace.files.tables.matching import rows_matching
from outpace.files.tables.roles import words_in
from outpace.files.tables.table import Table, column_name
from outpace.scenario.sources import SeriesFile

_PANGO = r"^[A-Z]{1,3}(\.\d+)+\*?$"


def lineage_column(table: Table, given: str | None) -> str | None:
    if (found := find_column(table, LINEAGE, given)) or given:
        return found
    found = next((column.name for column in table.frame if share_like(column, _PANGO) >= 0.5), None)
    return table.take(found, f"gives {LINEAGE.what}") if found else None


def lists_all(lineages: pl.Series) -> bool:
    """Whether its rows show how many sequences there were in all."""
    return bool((_is_other(lineages) | _is_total(lineages)).any())


def with_totals(table: Table, rows: pl.DataFrame, lineage: str) -> pl.DataFrame:
    """From the rows of the same sample: its own total, or else their sum."""
    sample = pl.DataFrame(Parts(table, rows, lineage).keys(rows, without=lineage))
    is_total = _is_total(table.frame[lineage])
    parts = sample.with_columns(part=rows["count"] * is_total if is_total.any() else rows["count"])
    return rows.with_columns(total=parts.select(pl.sum("part").over(sample.columns)).to_series())


def variant_rows(table: Table, file: SeriesFile, lineage: str, variant: str, *, needed: bool) -> pl.Series | None:
    """Those that `where` picks, those with its name, or those of the one lineage beside "other". None for all."""
    if wanted := {name: each for name, each in file.where.root.items() if column_name(name) == lineage}:
        table.reading.uses[lineage] = "picks the variant's lineages"
        return rows_matching(table, wanted, "where")
    lineages = table.frame[lineage]
    own = lineages.filter(~(_is_other(lineages) | _is_total(lineages))).drop_nulls().unique(maintain_order=True)
    named = [each for each in own if words_in(each) == words_in(variant)]
    if not (needed or lists_all(lineages)) and (file.repeated == "sum" or not named):
        return None
    if not named and len(own) != 1:
        header = table.header(lineage)
        raise Unclear(
            f"{table.source}: '{header}' has the lineages {quoted(own, 12)}. Choose the variant's with where = "
            f"{{ {in_quotes(header)} = [...] }}"
            + ("." if needed else ', and if it has several, add them up with repeated = "sum".')
        )
    table.notes.append(
        f"{table.source}: {in_quotes((named or own)[0])} under '{table.header(lineage)}' was taken as the variant."
    )
    return lineages.is_in(named or own.to_list()).fill_null(False)


def only_variant(table: Table, rows: pl.DataFrame, chosen: pl.Series | None) -> pl.DataFrame:
    return (
        rows
        if chosen is None
        else without_rows(table, rows, ~chosen, "of other lineages not counted as the variant", warn=False)
    )


def _is_other(lineages: pl.Series) -> pl.Series:
    return lineages.str.contains(rf"(?i)^(all )?({OTHER_WORDS})\b|^non-").fill_null(False)


def _is_total(lineages: pl.Series) -> pl.Series:
    return lineages.str.contains(r"(?i)^(total|all)( sequences| lineages)?$").fill_null(False)
