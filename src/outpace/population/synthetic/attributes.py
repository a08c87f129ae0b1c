"""Further columns of a region's people, such as sex or income, from shares in the table of areas."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from outpace.compiled.draws import purpose
from outpace.compiled.jit import Array
from outpace.errors import InputError, listed
from outpace.files.tables.table import Table, column_name
from outpace.files.tables.values import numbers
from outpace.population.synthetic.areas import Areas
from outpace.scenario.site import Attribute

_ROUNDING = 0.02  # by which published shares can miss the whole
_UNIT_WORDS = {
    "share": {"share", "fraction", "proportion"},
    "percent": {"percent", "percentage", "pct", "%"},
    "count": {"count", "number"},
}
_RATE_WORDS = {"rate", "per"}  # perhaps for each 1,000 or 100,000


@dataclass(frozen=True, eq=False)
class Shares:
    name: str
    labels: list[str]
    by_area: Array  # and label
    by_household: bool


def read_shares(name: str, attribute: Attribute, areas: Areas) -> Shares:
    table, labels = areas.table, [*attribute.shares, *([attribute.rest] if attribute.rest else [])]
    try:
        columns = [table.take(table.require(column), f"gives {name}") for column in attribute.shares.values()]
        values = np.stack([_amounts(table, column) for column in columns], axis=1)
        totals = (
            _amounts(table, table.take(table.require(attribute.total), f"gives the whole for {name}"))
            if attribute.total
            else areas.populations
        )
        unit = attribute.unit or ("count" if attribute.total else _unit_of(attribute, areas, columns, values))
        if unit == "share":  # a spreadsheet's 45% is a share of 0.45
            values = np.stack([numbers(table, column).to_numpy() for column in columns], axis=1)
        whole = {"share": 1.0, "percent": 100.0, "count": np.maximum(totals, 1e-9)[:, None]}[unit]
        shares = _filled_up(values / whole, attribute, areas, unit)
    except InputError as error:
        raise InputError(f"population.synthetic.attributes.{name}: {error}") from None
    if not attribute.unit:
        means = np.average(shares, axis=0, weights=areas.populations)
        overall = listed([f"{share:.1%} {label}" for label, share in zip(labels, means, strict=True)], 12)
        read_as = {"share": "shares of 1", "percent": "percent", "count": "counts"}[unit]
        table.notes.append(f"{table.source}: the columns for {name} were read as {read_as}, which gives {overall}.")
    return Shares(column_name(name), labels, shares, attribute.by_household)


def _amounts(table: Table, column: str) -> Array:
    values = numbers(table, column, required=True, percent_sign=True)
    if len(negative := (values < 0).arg_true()):
        raise table.error(negative[0], f"'{column}' is negative.")
    signed = table.frame[column].str.ends_with("%")
    if signed.any() and len(bare := (~signed & (values > 0)).arg_true()):
        raise table.error(bare[0], f"'{column}' has no % sign here, unlike in other rows.")
    return values.to_numpy()


def _unit_of(attribute: Attribute, areas: Areas, columns: list[str], values: Array) -> str:
    """Only where a wrong guess is implausible."""
    table, highest = areas.table, values.max()
    if any(table.frame[column].str.ends_with("%").any() for column in columns):
        return "percent"
    for unit, whole in (("share", 1), ("percent", 100), ("count", areas.populations)):
        if not attribute.rest and np.allclose(values.sum(axis=1), whole, rtol=_ROUNDING):
            return unit
    words = {word for column in columns for word in (*table.words_of(column), *{"%"} & set(column))}
    named = {unit for unit, usual in _UNIT_WORDS.items() if words & usual}
    if highest <= 1:  # a spreadsheet's percentages can arrive as shares
        if named == {"share"}:
            return "share"
    elif "percent" in named or (highest <= 100 and (values % 1).any() and "per" not in words):
        return "percent"
    elif "count" in named or (highest > 100 and not words & _RATE_WORDS):
        if not attribute.by_household:
            return "count"
        raise InputError(
            f"{table.source}: {listed(columns)} could count people or households. For households, name the column "
            'with all of them as `total`. For people, give unit = "count".'
        )
    raise InputError(
        f"{table.source}: {listed(columns)} could hold shares of 1, percentages or counts. Say which, with "
        'unit = "share", "percent" or "count".'
    )


def _filled_up(shares: Array, attribute: Attribute, areas: Areas, unit: str) -> Array:
    sums, of_whole = shares.sum(axis=1), ", or the column with their whole as `total`" * (unit == "count")
    for wrong, problem in (
        (sums > 1 + _ROUNDING, "A person can have only one value, so the columns must not overlap."),
        ((sums < 1 - _ROUNDING) & (not attribute.rest), f'Name the others, as in rest = "other"{of_whole}.'),
    ):
        if wrong.any():
            row = int(wrong.argmax())
            raise areas.table.error(row, f"the columns add up to {sums[row]:.0%} of {areas.names[row]}. {problem}")
    if attribute.rest:
        shares = np.column_stack([shares, np.maximum(1 - sums, 0)])
    whole: Array = shares / shares.sum(axis=1, keepdims=True)
    return whole


def dealt_out(shares: Shares, people: pl.DataFrame, seed: int) -> pl.Series:
    """Each area gets its shares, as nearly as whole people or households allow. People are in the order of both."""
    if shares.name in people.columns:
        raise InputError(f"population.synthetic.attributes.{shares.name}: people have this column already.")
    random = np.random.default_rng([seed, int(purpose("attribute", shares.name))])
    area = people["area"].to_physical().to_numpy()
    sizes = np.bincount(people["household"].to_numpy()) if shares.by_household else np.ones(len(area), dtype=np.int64)
    edges = np.searchsorted(area[np.cumsum(sizes) - 1], np.arange(len(shares.by_area) + 1))
    codes = np.empty(len(sizes), dtype=np.uint16)
    for start, end, own in zip(edges, edges[1:], shares.by_area, strict=False):
        order = start + random.permutation(end - start)
        passed = (np.cumsum(sizes[order]) - random.random() * sizes[order]) / max(1, sizes[order].sum())
        codes[order] = np.searchsorted(np.cumsum(own)[:-1], passed)
    return pl.Series(shares.name, shares.labels, dtype=pl.Enum(shares.labels)).gather(np.repeat(codes, sizes))
