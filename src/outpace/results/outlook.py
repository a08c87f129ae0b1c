"""What may happen under each policy, which is likeliest to be the best, and what would change that."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.results.goal import Goal, Scores, by_run, floats, mean_shortfall
from outpace.results.manifest import GoalRecord
from outpace.results.outcome import Outcome

QUANTILES = {"_q05": 0.05, "_q50": 0.5, "_q95": 0.95}
_OUTCOMES = ("infections", "days_lost", "cost", "admissions", "reported")
_PARTS = 4  # of a key's runs, from its lowest values to its highest
_FEWEST_IN_A_PART = 10
_CLEARLY = 3.0  # standard errors. Many parts of many keys are looked at, and chance alone must not change the choice


class Turn(NamedTuple):
    """Where a key's values make another policy the best."""

    key: str
    share: float  # of the runs
    low: float
    high: float
    at_low_end: bool
    at_high_end: bool
    best: int | None  # its position among the cases; None if no policy is within the limits there


class Swing(NamedTuple):
    """The mean of what is minimized, in the runs with a key's lowest and highest values."""

    key: str
    at_low: float
    at_high: float


def goal_of(outcome: Outcome) -> Goal:
    scenario = outcome.manifest.scenario
    fewest = GoalRecord(
        minimize="infections", limits={}, outbreak_size=None, by=None, currency=scenario.cases[0].spec.currency
    )
    return Goal(getattr(outcome.manifest.analysis, "goal", None) or scenario.goal or fewest)


def scores_by_case(outcome: Outcome) -> list[Scores]:
    goal, cases = goal_of(outcome), outcome.manifest.scenario.cases
    scores, usual, columns = [], 0.0, goal.columns
    for position, case in enumerate(cases):
        frames = outcome.frames_of(position, columns)
        usual = mean_shortfall(frames, case.spec) if case.baseline == position else usual
        scores.append(goal.scores(frames, case.spec, usual))
    return scores


def outlook_table(outcome: Outcome) -> pl.DataFrame:
    parts = [_outlook_in(outcome, setting) for setting in outcome.manifest.settings()]
    return pl.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]}, nan_to_null=True)


def _outlook_in(outcome: Outcome, setting: Sequence[int]) -> dict[str, Array]:
    goal, runs = goal_of(outcome), outcome.manifest.runs
    scores = outcome.once(scores_by_case)[setting[0] : setting[-1] + 1]
    rows = outcome.stored["runs"].rows(setting[0] * runs, (setting[-1] + 1) * runs, ["cut_short", *_OUTCOMES])
    whole = np.where(floats(rows["cut_short"]).reshape(-1, runs).any(axis=1), np.nan, 1.0)[:, None]
    values = {name: whole * floats(rows[name]).reshape(-1, runs) for name in rows.columns[1:]}
    values["infections_averted"] = values["infections"][0] - values["infections"]
    eligible = np.array([goal.excess(each) == 0 for each in scores])
    is_policy = np.arange(len(setting))[:, None] > 0  # one that changes nothing in a run does not win it
    best, cheapest = np.full((2, len(setting)), np.nan)
    if len(judged := np.flatnonzero(whole == 1)):
        best[judged], cheapest[judged] = 0.0, _shares_lowest([values["cost"][judged], is_policy[judged]])
    if len(within := np.flatnonzero(eligible)):
        aims = np.array([by_run(scores[position][goal.minimize]) for position in within])
        best[within] = _shares_lowest([aims, values["cost"][within], is_policy[within]])
    columns: dict[str, Array] = {"p_best": best, "p_cheapest": cheapest, "within_limits": eligible}
    for name, each in values.items():
        ends = np.quantile(each, list(QUANTILES.values()), axis=1, method="nearest")
        columns |= {name + end: found for end, found in zip(QUANTILES, ends, strict=True)}
    return columns


def _shares_lowest(measures: Sequence[Array]) -> Array:
    """Of the runs, for each policy. Each measure is by policy and run, and settles the ties of the one before."""
    leads = np.ones(measures[0].shape, dtype=bool)
    for values in measures:
        leads &= values <= np.where(leads, values, np.inf).min(axis=0) + 1e-9
    return np.asarray((leads / leads.sum(axis=0)).mean(axis=1))


def choice_in(outcome: Outcome, setting: Sequence[int], runs: Array | slice = slice(None)) -> int | None:
    """The policy that is the best on average over these runs, if any is within the limits."""
    goal, scores = goal_of(outcome), outcome.once(scores_by_case)
    ranks = {position: goal.rank(_of_runs(scores[position], runs)) for position in setting}
    best = min(ranks, key=lambda position: ranks[position])
    return best if ranks[best][0] == 0 else None


def turns_in(outcome: Outcome, setting: Sequence[int]) -> list[Turn]:
    """For each key that clearly changes the choice somewhere in its range; the one that does so most often first."""
    if (usual := choice_in(outcome, setting)) is None:
        return []
    turns = []
    for key, (values, parts) in _parts_by_key(outcome, setting[0]).items():
        choices = [choice_in(outcome, setting, runs) for runs in parts]
        changed = [
            at for at, runs in enumerate(parts) if choices[at] != usual and _is_clear(outcome, usual, choices[at], runs)
        ]
        if not changed:
            continue
        # It may be one policy at the low end and another at the high one. The longer stretch is told.
        stretches = itertools.groupby(range(len(parts)), lambda at: (at in changed, choices[at]))  # noqa: B023
        longest = max((list(own) for (is_changed, _), own in stretches if is_changed), key=len)
        there = values[np.concatenate([parts[at] for at in longest])]
        ends = (longest[0] == 0, longest[-1] == len(parts) - 1)
        share = sum(len(parts[at]) for at in changed) / len(values)
        turns.append((share, Turn(key, len(there) / len(values), there.min(), there.max(), *ends, choices[longest[0]])))
    return [turn for _, turn in sorted(turns, key=lambda each: -each[0])]


def largest_swing(outcome: Outcome, baseline: int, position: int) -> Swing | None:
    """In one policy's results; None unless it is clear."""
    aim, swings = by_run(outcome.once(scores_by_case)[position][goal_of(outcome).minimize]), []
    for key, (_, parts) in _parts_by_key(outcome, baseline).items():
        low, high = aim[parts[0]], aim[parts[-1]]
        if abs(high.mean() - low.mean()) > _CLEARLY * np.hypot(_error(low), _error(high)):
            swings.append(Swing(key, low.mean(), high.mean()))
    return max(swings, key=lambda each: abs(each.at_high - each.at_low), default=None)


def can_tell_turns(outcome: Outcome) -> bool:
    return outcome.manifest.runs >= _PARTS * _FEWEST_IN_A_PART and "values" in outcome.stored


def _parts_by_key(outcome: Outcome, baseline: int) -> dict[str, tuple[Array, list[Array]]]:
    """Its values, and the runs in each part. Runs with the same value stay together."""
    found = {}
    for (key,), rows in outcome.rows_of("values", baseline).partition_by("key", as_dict=True).items():
        values = rows["value"].to_numpy()
        edges = np.quantile(values, np.arange(1, _PARTS) / _PARTS, method="lower")
        numbers = np.searchsorted(edges, values)
        parts = [runs for part in range(_PARTS) if len(runs := np.flatnonzero(numbers == part)) >= _FEWEST_IN_A_PART]
        if len(parts) > 1:
            found[str(key)] = values, parts
    return found


def _is_clear(outcome: Outcome, usual: int, other: int | None, runs: Array) -> bool:
    """Whether the usual choice clearly breaks a limit in these runs, or is clearly behind."""
    goal, scores = goal_of(outcome), outcome.once(scores_by_case)
    own = _of_runs(scores[usual], runs)
    gaps = [by_run(own[name]) - limit for name, limit in goal.limits.items()]
    gaps += [] if other is None else [goal.lead(_of_runs(scores[other], runs), own)]
    return any(gap.mean() > _CLEARLY * _error(gap) + 1e-9 for gap in gaps)


def _error(values: Array) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values)))


def _of_runs(scores: Scores, runs: Array | slice) -> Scores:
    return {name: values[runs] for name, values in scores.items()}
