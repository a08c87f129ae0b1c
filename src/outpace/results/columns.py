"""The columns of `runs` and `daily`, which are the engine's and the measures', and the dictionary of all columns."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from outpace.discovery import files
from outpace.observed.history import REPORTED
from outpace.results.format_1 import RUN_COLUMNS
from outpace.results.manifest import Manifest
from outpace.scenario.effects import Charge
from outpace.scenario.measure_keys import Column, Cost, Price, measure_keys
from outpace.scenario.schema import INFECTION_PRICE, LOST_DAY_PRICE
from outpace.scenario.spec import Spec

ALWAYS = (lambda spec: True, "")
ENGINE_COLUMNS = (
    Column("infections", "including reinfections and those from outside, but not the starting cases"),
    Column("imported_infections", "those from outside"),
    Column("vaccinated_infections", "those of people vaccinated at the time"),
    Column("reinfections", "those of people infected before, starting cases included"),
    Column("cost", "the sum of the costs below, and any that [your own measure](../guides/own-measure.md) counts"),
    Column("peak_infectious", "the most people infectious on one day", "n_infectious", "max", daily=False),
    Column(
        "days_lost",
        "scheduled days on which people are kept away: isolated, in quarantine, sent home by a response, awaiting a "
        "result or too ill. Each counts once",
        fractional=True,
        only=ALWAYS,
    ),
    Column(
        "too_ill_days",
        "those on which someone is too ill to come, without being isolated or in quarantine",
        only=(lambda spec: bool(spec.disease.too_ill), "`disease.too_ill`"),
    ),
    Column(
        "other_illnesses",
        "look-alike illnesses begun",
        only=(lambda spec: spec.has("other_illness"), "`[other_illness]`"),
    ),
)
INFECTION_COST = Cost("infection_cost", "the cost of infections")
LOST_DAY_COST = Cost("lost_day_cost", "the cost of `days_lost`; only where some policy has `costs.lost_day`")
# The counts behind the measures' columns of days away.
DAYS_AWAY = [
    column.source or column.name
    for keys in measure_keys().values()
    for column in keys.columns
    if column.name in keys.lost_days
]
# Means over a count, which are empty in a run where that is 0.
RATIOS = {column.name for keys in measure_keys().values() for column in keys.columns if column.per}
DECLARED_COUNTS = {
    *(column.source or column.name for keys in measure_keys().values() for column in keys.columns),
    *(keys.cost.column for keys in measure_keys().values() if keys.cost),
}
_PLACES = {name: place for place, name in enumerate(RUN_COLUMNS)}


def columns_of(spec: Spec) -> Iterator[Column]:
    yield from (column for column in ENGINE_COLUMNS if _applies(column, "", spec))
    for name, keys in measure_keys().items():
        yield from (column for column in keys.columns if _applies(column, name, spec))


def _applies(column: Column, measure: str, spec: Spec) -> bool:
    return column.name in _PLACES or (column.only[0](spec) if column.only else spec.has(measure))


def column_of(count: str) -> str:
    """The column of `runs` that adds up a count."""
    columns = (*ENGINE_COLUMNS, *(column for keys in measure_keys().values() for column in keys.columns))
    return next(each.name for each in columns if (each.source or each.name) == count and each.total == "sum")


def costs_of(spec: Spec) -> dict[str, Cost]:
    """By column, in the order in which they are added up."""
    own = ((name, keys.cost) for name, keys in measure_keys().items() if keys.cost)
    costs = [INFECTION_COST, *(cost for name, cost in own if cost.column in _PLACES or spec.has(name))]
    costs += [LOST_DAY_COST] * bool(spec.price(LOST_DAY_PRICE.key))
    return {cost.column: cost for cost in sorted(costs, key=lambda cost: _PLACES.get(cost.column, len(_PLACES)))}


def charges_of(spec: Spec) -> Iterator[tuple[str, Charge]]:
    """Each with the key of [costs] that gives its price, if one does."""

    def charged(cost: Cost, price: Price) -> tuple[str, Charge]:
        return f"costs.{price.key}", (cost.column, spec.price(price.key), price.count)

    yield from (charged(keys.cost, price) for keys in measure_keys().values() if keys.cost for price in keys.prices)
    yield from (("", charge) for charge in spec.effects.charges)
    yield from (charged(INFECTION_COST, INFECTION_PRICE), charged(LOST_DAY_COST, LOST_DAY_PRICE))


def own_columns(manifest: Manifest, columns: list[str]) -> list[str]:
    """Of the columns of `runs`, those of a user's measures."""
    later = set(columns[columns.index(RUN_COLUMNS[-1]) + 1 :])
    cases = manifest.scenario.cases
    later -= {REPORTED} if manifest.scenario.observed else set()
    if not any(case.measures for case in cases):
        return []
    return sorted(
        later.difference(*([*(each.name for each in columns_of(case.spec)), *costs_of(case.spec)] for case in cases))
    )


@dataclass(frozen=True)
class Part:
    title: str
    tables: list[str]
    columns: dict[str, str] = field(default_factory=dict)  # meanings, each for one or more names with spaces between
    about: str = ""


def dictionary() -> list[Part]:
    of_folders = [path for package in ("measures", "analyses") for path in files(package, "columns.toml").values()]
    texts = (path.read_text(encoding="utf-8") for path in (Path(__file__).with_name("columns.toml"), *of_folders))
    counts, totals, *_ = parts = [Part(**part) for text in texts for part in tomllib.loads(text)["part"]]
    for column in ENGINE_COLUMNS:
        where = f"; only where some policy has {column.only[1]}" if column.only and column.only is not ALWAYS else ""
        (counts if column.daily else totals).columns[column.name] = column.meaning + where
    totals.columns.update({cost.column: cost.meaning for cost in (INFECTION_COST, LOST_DAY_COST)})
    for measure, keys in measure_keys().items():
        for column in (
            *keys.columns,
            *([Column(keys.cost.column, keys.cost.meaning, daily=False)] if keys.cost else []),
        ):
            where = f"; only where some policy has {column.only[1] if column.only else f'`[{measure}]`'}"
            (counts if column.daily else totals).columns[column.name] = column.meaning + where * (
                column.name not in RUN_COLUMNS
            )
    return parts
