"""How soon each policy finds each variant, over all its runs, and how evenly across groups."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.results.days import ByRun, DayTable, Extract, Formula
from outpace.results.goal import floats
from outpace.results.intervals import mean_interval, share_interval
from outpace.results.kinds import Frames, MeasureResults, RunTable, Score, Summary, curve_rows
from outpace.results.manifest import CaseRecord, GoalRecord, series_by
from outpace.results.outcome import ByCase, Outcome
from outpace.scenario.spec import Spec

NO_VARIANTS = "These results have no variants. Add a table such as [variants.new] before running."
NO_SEQUENCING = "These results have no detections. They need both a variant and [sequencing]."

BUDGET_KEYS = ("per_day", "per_week")
Rows = dict[str, dict[str, Any]]  # by variant
_QUARTILES = {"median": 0.5, "q1": 0.25, "q3": 0.75}
_LEAST_BEND = 0.1  # of the curve's whole fall; a straight line has no elbow


def variant_summaries(outcome: Outcome) -> dict[int, Rows]:
    rows = {}
    for at, case in outcome.cases_in("variant_runs").items():
        replays = outcome.rows_of("replays", at) if case.derived.replays else None
        whole = not outcome.summary["cut_short"][at]
        rows[at] = _summarize_variants(case, outcome.rows_of("variant_runs", at), replays, whole=whole)
    _mark_elbows(outcome.manifest.scenario.cases, rows)
    return rows


def variant_group_summaries(outcome: Outcome) -> Mapping[int, pl.DataFrame]:
    cases = outcome.cases_in("variant_groups")
    return ByCase(cases, lambda at, case: _summarize_variant_groups(case, outcome.rows_of("variant_groups", at)))


def _summarize_variants(case: CaseRecord, runs: pl.DataFrame, replays: pl.DataFrame | None, *, whole: bool) -> Rows:
    """One row a strain. Runs that never find a variant count as the latest, so a quantile can be absent."""
    rows = {}
    strains, variants = len(case.derived.variants) + 1, len(case.derived.variants)
    value = {name: _by(runs[name], strains) for name in ("infections", "reinfections", "died_out", "p_detected")}
    if not whole:  # a run was cut short
        value = {name: values * np.nan for name, values in value.items()}
    t_alpha = _by(runs["t_alpha"], strains)
    for strain, name in enumerate(runs["variant"].head(strains)):
        row: dict[str, Any] = {"variant": name}
        row |= _mean("infections", value["infections"][strain]) | _mean("reinfections", value["reinfections"][strain])
        row["died_out"] = value["died_out"][strain].mean()
        if strain and replays is not None:
            missed = np.isnan(t_alpha[strain])
            row |= _chance(value["p_detected"][strain]) | _quartiles("t_alpha", t_alpha[strain])
            row["not_reached"] = missed.mean()
            row["died_out_first"] = (missed * value["died_out"][strain]).mean()
            days, cases = (
                _by(replays[column], variants)[strain - 1]
                for column in ("days_to_detection", "infections_at_detection")
            )
            row |= _quartiles("days_to_detection", days)
            row["days_unseen"] = np.nan_to_num(days, nan=max(0, case.keys["days"] - case.derived.variants[name])).mean()
            row |= _quartiles("infections_at_detection", cases[~np.isnan(cases)])
        rows[name] = {key: None if entry != entry else entry for key, entry in row.items()}
    return rows


def _variant_rows(rows: Iterable[dict[str, Any]]) -> pl.DataFrame:
    def parts(names: Sequence[str], endings: Sequence[str]) -> list[str]:
        return [name + ending for name in names for ending in endings]

    means, quartiles = ("", "_low", "_high"), [f"_{name}" for name in _QUARTILES]
    numbers = [*parts(("infections", "reinfections"), means), "died_out", *parts(("p_detected",), means)]
    numbers += [*parts(("t_alpha",), quartiles), "not_reached", "died_out_first", "days_unseen"]
    numbers += parts(("days_to_detection", "infections_at_detection"), quartiles)
    schema = pl.Schema({"variant": pl.String(), **dict.fromkeys(numbers, pl.Float64()), "elbow": pl.Boolean()})
    return pl.DataFrame(list(rows), schema=schema)


def _mark_elbows(cases: Sequence[CaseRecord], rows: dict[int, Rows]) -> None:
    curves = [(key, curve) for key in BUDGET_KEYS for curve in series_by(cases, rows, "sequencing", key)]
    for key, curve in curves:
        budgets = [cases[case].keys["sequencing"][key] for case in curve]
        for variant in cases[curve[0]].derived.variants:
            found = elbow(budgets, [rows[case][variant]["t_alpha_median"] for case in curve])
            for place, case in enumerate(curve):
                rows[case][variant]["elbow"] = place == found


def elbow(budgets: Sequence[int], days: Sequence[float | None]) -> int | None:
    """The point furthest below the line from the first to the last of those that have a time."""
    known = np.flatnonzero([day is not None for day in days])
    x, y = np.array(budgets, dtype=float)[known], np.array(days, dtype=float)[known]
    if len(known) < 3 or y[0] <= y[-1]:
        return None
    bend = 1 - (x - x[0]) / (x[-1] - x[0]) - (y - y[-1]) / (y[0] - y[-1])
    return int(known[bend.argmax()]) if bend.max() >= _LEAST_BEND else None


def _summarize_variant_groups(case: CaseRecord, groups: pl.DataFrame) -> pl.DataFrame:
    """One row for each variant and group."""
    height = len(case.derived.variants) * case.derived.group_count
    column = ("variant", "by")
    chance = _chance(_by(groups["p_detected"], height))
    means = groups.group_by(*column, "group", "people", maintain_order=True).agg(
        pl.col(
            "tests", "sequences", "prevalence_at_detection", "prevalence_when_found_there", "days_to_detection"
        ).mean()
    )
    timing = {}
    if "t_alpha" in groups.columns:  # the first release's results lack it
        t_alpha = _by(groups["t_alpha"], height)
        timing = _quartiles("t_alpha", t_alpha) | {"not_reached": np.isnan(t_alpha).mean(axis=-1)}
    return means.select(
        *column,
        "group",
        "people",
        *(
            (pl.col(name) / pl.col(name).sum().over(column)).fill_nan(None).alias(f"share_of_{name}")
            for name in ("people", "tests", "sequences")
        ),
        *(pl.Series(name, values, nan_to_null=True) for name, values in chance.items()),
        "days_to_detection",
        "prevalence_at_detection",
        "prevalence_when_found_there",
    ).with_columns(
        disparity=(pl.col("p_detected").max() - pl.col("p_detected").min()).over(column),
        **{name: pl.Series(values, nan_to_null=True) for name, values in timing.items()},
    )


def _by(column: pl.Series, period: int) -> Array:
    """A row for each of the things that the column goes through in turn."""
    return column.cast(pl.Float64).to_numpy().reshape(-1, period).T


def _chance(shares: Array) -> dict[str, Array]:
    """Where every run gives 0 or every run 1, their spread says nothing, and Wilson's interval stands in."""
    usual, mean = mean_interval(shares), shares.mean(axis=-1)
    parts = np.where((mean == 0) | (mean == 1), share_interval(shares), usual).clip(0, 1)
    return dict(zip(("p_detected", "p_detected_low", "p_detected_high"), parts, strict=True))


def _mean(name: str, values: Array) -> dict[str, Array]:
    estimate = (np.maximum(part, 0) for part in mean_interval(values))
    return dict(zip((name, f"{name}_low", f"{name}_high"), estimate, strict=True))


def _quartiles(name: str, values: Array) -> dict[str, Any]:
    """Along the last axis."""
    ordered = np.sort(values).T  # NaN comes last
    return {
        f"{name}_{part}": ordered[int(np.ceil(share * len(ordered))) - 1] if len(ordered) else None
        for part, share in _QUARTILES.items()
    }


def _days_unseen(frames: Frames, spec: Spec, _: GoalRecord) -> Array:
    days = floats(frames["replays"]["days_to_detection"]).reshape(frames["runs"].height, -1, len(spec.variants))
    until_the_end = np.maximum(spec.days - np.array(spec.arrivals), 0)
    return np.asarray(np.where(np.isnan(days), until_the_end, days).mean(axis=(1, 2)))


def _chance_missed(frames: Frames, spec: Spec, _: GoalRecord) -> Array:
    found = floats(frames["variant_runs"]["p_detected"]).reshape(frames["runs"].height, -1)[:, 1:]
    return np.asarray(1 - found.mean(axis=1))


def _chances_by_group(frames: Frames, spec: Spec, goal: GoalRecord) -> Array:
    chances = frames["variant_groups"].filter(by=goal.by)["p_detected"].to_numpy()
    return np.asarray(chances.reshape(frames["runs"].height, len(spec.variants), -1).mean(axis=1))


def _share_of_infectious(days: ByRun, spec: Spec) -> Array:
    people = days["n_infectious"].reshape(len(days["n_infectious"]), -1, spec.days)
    return np.asarray(people / np.maximum(people.sum(axis=1, keepdims=True), 1)).reshape(len(people), -1)


def _found_with_up_to(most: float) -> Callable[[ByRun, Spec], Array]:
    """Counts the variants that at most this share of the replays find on the first day on which any does."""

    def count(days: ByRun, spec: Spec) -> Array:
        chances = days["p_found_today"].reshape(len(days["p_found_today"]), -1, spec.days)
        first = np.take_along_axis(chances, (chances > 0).argmax(axis=2)[..., None], axis=2)
        return np.asarray(((first > 0) & (first <= most)).sum(axis=(1, 2)))

    return count


def _strains(case: CaseRecord) -> int:
    return len(case.derived.variants) + bool(case.derived.variants)


def _variant_frames(outcome: Outcome) -> dict[int, pl.DataFrame]:
    return {case: _variant_rows(rows.values()) for case, rows in outcome.once(variant_summaries).items()}


_LOOKED = {"replays": ["days_to_detection"]}  # only a policy that has this table is judged on detection
_BY_DAY = DayTable(
    "variant_daily_quantiles",
    ("variant", "day", "days_since_arrival"),
    {"share_of_infectious": Formula(("n_infectious",), _share_of_infectious)},
)
RESULTS = MeasureResults(
    tables={
        "variant_runs": RunTable(_strains),
        "variant_daily": RunTable(lambda case: _strains(case) * case.keys["days"], 12, days=_BY_DAY),
        "variant_group_daily": RunTable(
            lambda case: len(case.derived.variants) * curve_rows(case),
            means=("n_infectious",),
            sheet="Variants by group and day",
        ),
        "replays": RunTable(lambda case: len(case.derived.variants) * case.derived.replays),
        "variant_groups": RunTable(
            lambda case: len(case.derived.variants) * case.derived.group_count * bool(case.derived.replays)
        ),
    },
    summaries={
        "variant_summary": Summary("variant_runs", "Variants", _variant_frames),
        "variant_group_summary": Summary("variant_groups", "Variants by group", variant_group_summaries),
    },
    extracts={
        "variants_found": Extract("variant_daily", ("p_found_today",), _found_with_up_to(1.0)),
        "variants_found_in_some_replays": Extract("variant_daily", ("p_found_today",), _found_with_up_to(1 - 1e-9)),
    },
    scores={
        "days_unseen": Score(_LOOKED, _days_unseen),
        "chance_missed": Score(_LOOKED | {"variant_runs": ["p_detected"]}, _chance_missed),
        "disparity": Score({"variant_groups": ["by", "p_detected"]}, _chances_by_group),
    },
)
