"""Rows of a series that have the same date. They are added up only where the user says so."""

import polars as pl

from outpace.errors import InputError, Unclear, count_of, in_quotes
from outpace.files.series.parts import PLACES, Parts, distinct_rows
from outpace.files.tables.account import quoted
from outpace.files.tables.roles import has_words
from outpace.files.tables.table import Table

_FEW = 0.1  # of the dates
_MEASURES = (
    r"(?i)^(new |total )?(deaths?|tests?|tested|negatives?|hospitali[sz]\w+|admissions|recovered|covid\W*(19)?|flu"
    r"|influenza|rsv)$"
)


def without_repeats(parts: Parts, rows: pl.DataFrame, how: str | None, *, shares_alone: bool = False) -> pl.DataFrame:
    table = parts.table
    if not rows["day"].is_duplicated().any():
        return rows
    if how in ("first", "last"):
        kept = rows["day"].is_first_distinct() if how == "first" else rows["day"].is_last_distinct()
        return without_rows(table, rows, ~kept, f"sharing a date, of which the {how} was kept, skipped")
    copies = ~table.frame[rows["row"]].select(pl.struct(pl.all()).is_first_distinct()).to_series()
    tells_apart = bool(parts.columns) and distinct_rows(*parts.keys(rows)) == rows.height - copies.sum()
    if not how or (tells_apart and copies.sum() <= _FEW * rows.height):
        rows = without_rows(table, rows, copies, "repeating an earlier one skipped")
    if how or 2 * rows["day"].is_duplicated().sum() > rows.height:
        for name in parts.varying(rows):
            _require_one_measure(parts, rows, name)
        rows = _without_parts_of_totals(parts, rows, how)
    if how:
        return _added_up(parts, rows, shares_alone)
    again = rows["day"].is_duplicated()
    if rows.filter(again)["day"].n_unique() > max(1, _FEW * rows["day"].n_unique()):
        raise _which_rows(parts, rows)
    note_rows(table, rows, again, "sharing a date but not a count, left out of a fit unless `repeated` is set")
    return rows.with_columns(usable=pl.col("usable") & ~again)


def note_rows(table: Table, rows: pl.DataFrame, marked: pl.Series, what: str) -> None:
    table.note(_in_table(table, rows, marked), what)


def without_rows(table: Table, rows: pl.DataFrame, marked: pl.Series, what: str, *, warn: bool = True) -> pl.DataFrame:
    table.skip(_in_table(table, rows, marked), what, warn=warn)
    return rows.filter(~marked)


def _in_table(table: Table, rows: pl.DataFrame, marked: pl.Series) -> pl.Series:
    return pl.int_range(table.frame.height, eager=True).is_in(rows["row"].filter(marked).implode())


def _without_parts_of_totals(parts: Parts, rows: pl.DataFrame, how: str | None) -> pl.DataFrame:
    """In each column that has a total, only that is kept."""
    table, totals = parts.table, []
    while found := next(
        (
            (name, whole)
            for name in parts.varying(rows)
            if name != parts.lineage and (whole := parts.whole_of(rows, name))
        ),
        None,
    ):
        name, whole = found
        labels, header = parts.labels(rows, name), table.header(table.take(name, "has a total beside its parts"))
        totals.append(f"{in_quotes(whole)} under '{header}'")
        if lacking := rows["day"].n_unique() - rows["day"].filter(labels == whole).n_unique():
            table.notes.append(f"{table.source}: {count_of(lacking, 'date')} without {totals[-1]} left out.")
        rows = without_rows(table, rows, labels != whole, f"with a part of {totals[-1]} skipped", warn=False)
        table.notes.append(
            f"{table.source}: {totals[-1]} is the total, and was used without the "
            f"{count_of(labels.n_unique() - 1, 'other')}. `where` chooses another."
        )
    if how and totals and not parts.varying(rows):
        raise InputError(
            f"{table.source}: {' and '.join(totals)} {'is the total' if len(totals) == 1 else 'are the totals'} "
            "of the others, so "
            'repeated = "sum" would count everything twice. Leave that option out, or choose rows with `where`.'
        )
    return rows


def _which_rows(parts: Parts, rows: pl.DataFrame) -> InputError:
    table, varying = parts.table, parts.varying(rows)
    if not varying or distinct_rows(*parts.keys(rows)) < rows.height:
        return table.error(
            rows.filter(~pl.col("day").is_first_distinct())["row"][0],
            'many dates appear more than once. Choose rows with `where`, or add them up with repeated = "sum".',
            Unclear,
        )
    if parts.lineage in varying:
        header, values = table.header(parts.lineage), parts.labels(rows, parts.lineage).unique(maintain_order=True)
        return Unclear(
            f"{table.source}: '{header}' has the lineages {quoted(values, 12)}. Choose the variant's with where = "
            f'{{ {in_quotes(header)} = [...] }}, and if it has several, add them up with repeated = "sum".'
        )
    each = " and ".join(f"{parts.labels(rows, name).n_unique():,} values of '{table.header(name)}'" for name in varying)
    example = ", ".join(
        f"{in_quotes(table.header(name))} = {in_quotes(parts.labels(rows, name)[0])}" for name in varying
    )
    return Unclear(
        f"{table.source}: it has a series for each of {each}. Choose one, as in where = {{ {example} }}, "
        'or add them up with repeated = "sum".'
    )


def _added_up(parts: Parts, rows: pl.DataFrame, shares_alone: bool) -> pl.DataFrame:
    table, varying = parts.table, parts.varying(rows)
    for name in varying:
        _require_addable(parts, rows, name)
        table.take(name, "tells apart the rows that were added up")
    note_rows(table, rows, rows["day"].is_duplicated(), "sharing a date added up")
    if rows["total"].count():
        rows = rows.with_columns(total=pl.col("total") * _counts_toward_total(parts, rows, shares_alone))
    sums = [pl.when(pl.col(name).count() == pl.len()).then(pl.sum(name)).alias(name) for name in ("count", "total")]
    return rows.group_by("day", maintain_order=True).agg(pl.col("row", "usable").first(), *sums).select(rows.columns)


def _require_one_measure(parts: Parts, rows: pl.DataFrame, name: str) -> None:
    labels, header = parts.labels(rows, name).unique(maintain_order=True), parts.table.header(name)
    if name not in parts.table.reading.uses and name != parts.lineage and labels.str.contains(_MEASURES).any():
        raise Unclear(
            f"{parts.table.source}: '{header}' has different things to count: {quoted(labels, 12)}. Choose one with "
            f"where = {{ {in_quotes(header)} = ... }}."
        )


def _require_addable(parts: Parts, rows: pl.DataFrame, name: str) -> None:
    """Unless the user has listed the values."""
    if name in parts.table.reading.uses:
        return
    labels, header = parts.labels(rows, name).unique(maintain_order=True), parts.table.header(name)
    totals = labels.filter(labels.str.contains(r"(?i)\b(sub)?totals?\b"))
    if whole := next(iter(totals), None) or (name != parts.lineage and parts.whole_of(rows, name, 0.05)):
        cause = f"{in_quotes(whole)} under '{header}' seems to be a total of others"
    elif _has_breakdowns(parts, rows, name):
        cause = f"each of {quoted(labels)} under '{header}' has all the cases"
    else:
        return
    raise Unclear(f'{parts.table.source}: {cause}, so repeated = "sum" would count too much. Choose rows with `where`.')


def _has_breakdowns(parts: Parts, rows: pl.DataFrame, name: str) -> bool:
    """The same cases by age and again by sex, with a second column for the groups of each."""
    labels = parts.labels(rows, name)
    others = (parts.labels(rows, other) for other in parts.columns if other != name)
    if not any(distinct_rows(labels, other) < 1.5 * other.n_unique() for other in others):
        return False
    sums = rows.group_by(labels.alias("label")).agg(pl.sum("count"))["count"]
    return bool(min(sums) >= 0.95 * max(sums))


def _counts_toward_total(parts: Parts, rows: pl.DataFrame, shares_alone: bool) -> pl.Series:
    """Lineages are counted among the same sequences, while each region has its own."""
    table = parts.table
    keys = pl.DataFrame(parts.keys(rows, without=parts.lineage))
    places = [name for name in parts.varying(rows) if name != parts.lineage]
    is_shared = distinct_rows(rows["day"], rows["total"]) == rows["day"].n_unique()
    has_places = any(has_words(table.header(name), PLACES) for name in places)
    if shares_alone and (places or not parts.lineage):
        raise Unclear(
            f"{table.source}: shares of different samples cannot be added up. Name their sizes as `total`, or choose "
            "rows with `where`. If the rows are lineages in one sample, name their column as `lineage`."
        )
    if not parts.lineage:
        if is_shared and not (has_places or parts.are_samples):
            raise Unclear(
                f"{table.source}: the rows of each date have the same total, which could be one sample's. If they are "
                'its lineages, name their column as `lineage`; if they are different samples, set lineage = "none".'
            )
        return pl.repeat(True, rows.height, eager=True)
    if distinct_rows(*keys, rows["total"]) > keys.n_unique():
        raise InputError(
            f"{table.source}: lineages of the same date have different totals, so they cannot be added up. "
            "Choose rows with `where`."
        )
    return keys.select(pl.struct(pl.all()).is_first_distinct()).to_series()
