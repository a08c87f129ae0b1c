"""What makes one policy better than another, as numbers for each run."""

import functools
from collections import defaultdict

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.results.columns import columns_of, costs_of
from outpace.results.intervals import mean_interval, share_interval
from outpace.results.kinds import Frames, Score, Shortfall, measure_results
from outpace.results.manifest import GoalRecord
from outpace.scenario.objectives import OBJECTIVES, SHARES, SPENDING
from outpace.scenario.spec import Spec

# By quantity: a value a run, or for a disparity a row of the groups' values. NaN where a policy cannot be judged.
Scores = dict[str, Array]
SHORTFALL = "shortfall"  # among the scores, though it is no quantity
MOST_SHORTFALL = 0.05


class Goal:
    def __init__(self, record: GoalRecord) -> None:
        self.record, self.minimize, self.limits = record, record.minimize, record.limits
        self.judged = list(dict.fromkeys([self.minimize, *self.limits]))
        always = max((OBJECTIVES[name].shown_with for name in self.judged), key=len)
        self.quantities = list(dict.fromkeys([*self.judged, *always, "cost"]))
        # What a frontier sets against each other.
        self.benefit = always[0] if self.minimize in ("cost", "spending") else self.minimize
        self.price = "spending" if "spending" in self.judged and "cost" not in self.judged else "cost"

    @property
    def columns(self) -> dict[str, list[str]]:
        """What `scores` reads."""
        columns = defaultdict(dict[str, None], runs=dict.fromkeys(["infections", "cut_short"]))
        columns["runs"] |= dict.fromkeys(name for each in _shortfalls() for name in each.reads)
        for name in self.quantities:
            for table, names in _score_of(name).reads.items():
                columns[table] |= dict.fromkeys(names)
        return {table: list(names) for table, names in columns.items()}

    def scores(self, frames: Frames, spec: Spec, usual_shortfall: float = 0.0) -> Scores:
        """A policy is not blamed for falling as short as the baseline does."""
        whole = not frames["runs"]["cut_short"].any()
        scores = {name: self._score(name, frames, spec) * (1.0 if whole else np.nan) for name in self.quantities}
        return scores | {SHORTFALL: _shortfall(frames, spec) - usual_shortfall}

    def _score(self, name: str, frames: Frames, spec: Spec) -> Array:
        score = _score_of(name)
        if not score.reads.keys() <= frames.keys():
            return np.full(frames["runs"].height, np.nan)
        return score.compute(frames, spec, self.record)

    def excess(self, scores: Scores) -> float:
        """As `over_limits`, where not being carried out as written counts as breaking one."""
        return self.over_limits(scores) + falls_short(scores) * float(1 + scores[SHORTFALL].mean())

    def over_limits(self, scores: Scores) -> float:
        """How far the means are above the limits, relative to them; 0 if all are met, NaN if it cannot be judged."""
        means = {name: by_run(scores[name]).mean() for name in self.judged}
        over = [max(0.0, means[name] - limit - 1e-9) / (limit or 1) for name, limit in self.limits.items()]
        return float(sum(over) + 0 * sum(means.values()))

    def surely_met(self, scores: Scores) -> bool:
        """With the whole 95% interval of each within its limit."""
        return all(estimate(name, scores[name])[2] <= limit + 1e-9 for name, limit in self.limits.items())

    def rank(self, scores: Scores) -> tuple[float, float, float]:
        """Lowest for the best: those within the limits first, and the cheaper of two equals."""
        ranks = (self.excess(scores), by_run(scores[self.minimize]).mean(), scores["cost"].mean())
        return (np.inf, np.inf, np.inf) if np.isnan(ranks[0]) else ranks

    def lead(self, best: Scores, other: Scores) -> Array:
        """By how much `best` is lower in each of the runs that both have."""
        runs = min(len(best["cost"]), len(other["cost"]))
        return np.asarray(by_run(other[self.minimize][:runs]) - by_run(best[self.minimize][:runs]))


def falls_short(scores: Scores) -> bool:
    return bool(scores[SHORTFALL].mean() > MOST_SHORTFALL)


def mean_shortfall(frames: Frames, spec: Spec) -> float:
    return float(_shortfall(frames, spec).mean())


def what_is_done(frames: Frames, spec: Spec) -> list[str]:
    """Where that is not what the keys say."""
    return [words for each in _shortfalls() for words in each.in_words(frames, spec)]


def _shortfall(frames: Frames, spec: Spec) -> Array:
    return np.asarray(np.max([each.share(frames, spec) for each in _shortfalls()], axis=0))


def _shortfalls() -> list[Shortfall]:
    return [results.shortfall for results in measure_results() if results.shortfall]


@functools.cache
def _score_of(name: str) -> Score:
    def column(frames: Frames, spec: Spec, _: GoalRecord) -> Array:
        """A later measure's column counts only where the policy has that measure."""
        present = name in costs_of(spec) or any(each.name == name for each in columns_of(spec))
        return floats(frames["runs"][name]) if present else np.zeros(frames["runs"].height)

    scores = {
        "spending": Score({"runs": list(SPENDING)}, _spending),
        "outbreak_chance": Score({}, lambda frames, _, goal: floats(frames["runs"]["infections"] > goal.outbreak_size)),
        "infection_disparity": Score({"groups": ["by", "people", "infections"]}, _infected_by_group),
        **{each: score for results in measure_results() for each, score in results.scores.items()},
    }
    return scores.get(name, Score({"runs": [name]}, column))


def _spending(frames: Frames, spec: Spec, _: GoalRecord) -> Array:
    return floats(
        frames["runs"].select(name for name, cost in costs_of(spec).items() if cost.spent_on).sum_horizontal()
    )


def _infected_by_group(frames: Frames, _: Spec, goal: GoalRecord) -> Array:
    groups = frames["groups"].filter(by=goal.by)
    return floats(groups["infections"] / groups["people"]).reshape(frames["runs"].height, -1)


def by_run(values: Array) -> Array:
    """For a disparity: in each run, the gap between the groups that are highest and lowest on average."""
    if values.ndim == 1:
        return values
    means = values.mean(axis=0)
    return np.asarray(values[:, means.argmax()] - values[:, means.argmin()])


def estimate(name: str, values: Array) -> tuple[float, float, float]:
    """The mean and its 95% interval."""
    yes_or_no = name in SHARES and values.ndim == 1 and np.isin(values, (0, 1)).all()
    values = by_run(values)
    mean, low, high = map(float, share_interval(values) if yes_or_no else mean_interval(values))
    return mean, max(low, 0.0), high


def estimate_columns(scores: Scores) -> dict[str, float]:
    parts = ((name, estimate(name, values)) for name, values in scores.items() if name != SHORTFALL)
    return {name + end: part for name, each in parts for end, part in zip(("", "_low", "_high"), each, strict=True)}


def floats(column: pl.Series) -> Array:
    return column.cast(pl.Float64).to_numpy()
