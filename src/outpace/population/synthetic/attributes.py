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
    "percent": {"percent", "percentage", "pct", "pc"},
    "people": {"count", "number"},
    "rate": {"1000", "100k", "100000", "000", "permille"},  # such as per 1,000, which is none of the units
}


@dataclass(frozen=True, eq=False)
class Shares:
    name: str
    labels: list[str]
    by_area: Array  # and label
    by_household: bool


def read_shares(name: str, attribute: Attribute, areas: Areas, notes: list[str]) -> Shares:
    key, table = f"population.synthetic.attributes.{name}", areas.table
    try:
        columns = [table.require(column) for column in attribute.shares.values()]
        values = np.stack([_amounts(table, column) for column in columns], axis=1)
        if not (unit := attribute.unit or _unit_of(attribute, areas, columns, values)):
            raise InputError(
                f"{table.source}: {listed(columns)} could hold shares of 1, percent or numbers of people. Say which, "
                'with unit = "share", "percent" or "people".'
            )
        shares = _as_shares(attribute, areas, values, unit)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    labels = [*attribute.shares, *([attribute.rest] if attribute.rest else [])]
    overall = [
        f"{share:.1%} {label}" for label, share in zip(labels, np.average(shares, 0, areas.populations), strict=True)
    ]
    read_as = {"share": "shares of 1", "percent": "percent", "people": "counts"}[unit]
    notes.append(f"{table.source}: the columns for {name} were read as {read_as}, which gives {listed(overall, 12)}.")
    return Shares(column_name(name), labels, shares, attribute.by_household)


def _amounts(table: Table, column: str) -> Array:
    values = numbers(table, column, required=True, percent_sign=True)
    if len(negative := (values < 0).arg_true()):
        raise table.error(negative[0], f"'{column}' is negative.")
    return values.to_numpy()


def _unit_of(attribute: Attribute, areas: Areas, columns: list[str], values: Array) -> str | None:
    """None where a wrong guess is plausible."""
    table, sums = areas.table, values.sum(axis=1)
    if any(table.frame[column].str.ends_with("%").any() for column in columns):
        return "percent"
    for unit, whole in (("share", 1), ("percent", 100), ("people", areas.populations)):
        if not attribute.rest and np.allclose(sums, whole, rtol=_ROUNDING):
            return unit
    headers = (
        table.words_of(column) | {"pct" for sign in table.headers.get(column, "") if sign == "%"} for column in columns
    )
    named = {unit for words in headers for unit, usual in _UNIT_WORDS.items() if words & usual}
    if "rate" in named:
        return None
    if values.max() <= 1:
        return None if named else "share"
    if named:
        return "percent" if "percent" in named else "people"
    if values.max() > 100:
        return "people"
    # As counts they would be fractions of a person, or strangely few in every area.
    return "percent" if (values % 1).any() or (sums.min() >= 10 and areas.populations.min() >= 1000) else None


def _as_shares(attribute: Attribute, areas: Areas, values: Array, unit: str) -> Array:
    wholes = {"share": 1.0, "percent": 100.0, "people": areas.populations[:, None]}
    of_households = unit == "people" and attribute.by_household and not attribute.rest and len(attribute.shares) > 1
    shares = values / (np.maximum(values.sum(axis=1, keepdims=True), 1e-9) if of_households else wholes[unit])
    sums = shares.sum(axis=1)
    for wrong, problem in (
        (sums > 1 + _ROUNDING, "A person can have only one value, so the columns must not overlap."),
        ((sums < 1 - _ROUNDING) & (not attribute.rest), 'Name the others, as in rest = "other".'),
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
