"""Which candidates are run again on fresh seeds, and the tables that tell of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl
from pydantic_core import to_jsonable_python

from outpace.analyses.optimize.keys import SPLITS
from outpace.analyses.optimize.race import Candidate, Candidates
from outpace.analyses.optimize.space import CANDIDATE
from outpace.results.goal import Goal, Scores, by_run, estimate_columns, falls_short, what_is_done
from outpace.results.intervals import mean_interval
from outpace.results.outcome import value_columns
from outpace.results.summary import frontier
from outpace.scenario.differences import differences_in_words
from outpace.scenario.scenario import BASELINE, Case, Variation

BEST, NEAREST, TIED, SAFER, FRONTIER, START = "best", "nearest", "tied", "safer", "frontier", "start"
CHEAPEST, OWN, SHORT = "cheapest", "own", "short"
OVER_A_LIMIT, NOT_AS_WRITTEN = "over a limit", "not as written"
_MOST_TIED = 3
_MOST_ON_FRONTIER = 5


def tied_with(candidates: Candidates, winner: Candidate) -> list[Candidate]:
    """Those within the limits whose paired difference from the winner has 0 in its 95% interval; the best first."""
    goal = candidates.goal
    rivals = [each for each in candidates.entered if each is not winner and each.runs >= candidates.most_runs]
    rivals = [each for each in rivals if goal.excess(each.scores) == 0]
    tied = [each for each in rivals if mean_interval(goal.lead(winner.scores, each.scores))[1] <= 0]
    return sorted(tied, key=lambda each: candidates.rank(each))


def roles_of(candidates: Candidates, winner: Candidate) -> dict[Candidate, str]:
    goal, feasible = candidates.goal, candidates.goal.excess(winner.scores) == 0
    roles = {winner: BEST if feasible else NEAREST}
    if feasible and not goal.surely_met(winner.scores):
        safe = [each for each in candidates.entered if not goal.excess(each.scores) and goal.surely_met(each.scores)]
        if safe:
            roles[min(safe, key=lambda each: (-min(each.runs, candidates.most_runs), candidates.rank(each)))] = SAFER
    # Of splits that differ only in their tables of shares, one is enough.
    tied = {repr(_shown_values(each)): each for each in tied_with(candidates, winner)[::-1]}
    tied.pop(repr(_shown_values(winner)), None)
    for each in sorted(tied.values(), key=lambda each: candidates.rank(each))[:_MOST_TIED]:
        roles.setdefault(each, TIED)
    line = [each for each in on_frontier(candidates) if each not in roles and each.case.policy.name != BASELINE]
    for place in np.unique(np.linspace(0, len(line) - 1, min(len(line), _MOST_ON_FRONTIER)).round().astype(int)):
        roles[line[place]] = FRONTIER
    return roles


def _shown_values(each: Candidate) -> tuple[str, dict[str, object]]:
    """A table of shares would make an endless label."""
    policy = each.case.policy
    return policy.name, {
        key: value for key, value in policy.values.items() if key not in SPLITS or isinstance(value, str)
    }


def on_frontier(candidates: Candidates) -> list[Candidate]:
    """The cheapest first, judged on the runs that all have, since those are paired."""
    judged = [each for each in candidates.entered if not np.isnan(candidates.goal.excess(each.scores))]
    judged = [each for each in judged if not falls_short(each.scores)]
    runs = min((each.runs for each in judged), default=0)
    names = (candidates.goal.price, candidates.goal.benefit)
    cost, benefit = (np.array([by_run(each.scores[name][:runs]).mean() for each in judged]) for name in names)
    if not judged or not np.ptp(cost):
        return []
    points = {(cost[place], benefit[place]): judged[place] for place in np.flatnonzero(frontier(cost, benefit)[1])}
    return [points[point] for point in sorted(points)]


def named(roles: Mapping[Candidate, str], own: Sequence[Case]) -> dict[Candidate, Case]:
    """Policies of the search are called by their role; the scenario's own keep their names.

    A label with any values has all in which the policy differs from the baseline, and not only those that varied.
    It ends with what is really done, where that is something else.
    """
    cases, names = {}, {case.policy.name for case in own}
    for each, role in roles.items():
        policy = each.case.policy
        if policy.name == CANDIDATE:
            name = next(name for name in (role, *(f"{role}-{n}" for n in range(2, 99))) if name not in names)
            names.add(name)
            policy = Variation(name, _shown_values(each)[1])
        instead = [] if policy.name == BASELINE else what_is_done(each.frames, each.case.spec)
        if instead or policy.values or policy.name != each.case.policy.name:
            words = differences_in_words(each.case.spec, own[0].spec, policy.values)
            policy = replace(policy, words="; ".join(filter(None, [words, *instead])))
        cases[each] = replace(each.case, policy=policy)
    return cases


def candidates_table(candidates: Candidates, winner: Candidate) -> pl.DataFrame:
    tied, line = tied_with(candidates, winner), on_frontier(candidates)
    ranks = {each: candidates.rank(each) for each in candidates.entered}
    ordered = sorted(
        ranks,
        key=lambda each: (each is not winner, ranks[each][0] > 0, -min(each.runs, candidates.most_runs), ranks[each]),
    )

    def standing(each: Candidate) -> str:
        if ranks[each][0]:
            return (
                "not judged"
                if np.isinf(ranks[each][0])
                else NOT_AS_WRITTEN
                if falls_short(each.scores)
                else OVER_A_LIMIT
            )
        return BEST if each is winner else TIED if each in tied else "beaten"

    rows = [
        {"standing": standing(each), "on_frontier": each in line, "runs": each.runs, **estimate_columns(each.scores)}
        for each in ordered
    ]
    return _keyed([each.case for each in ordered], rows)


def finalists_table(goal: Goal, cases: Sequence[Case], roles: Sequence[str], scores: Sequence[Scores]) -> pl.DataFrame:
    """In the order of the results' policies."""
    winner = next(own for own, role in zip(scores, roles, strict=True) if role in (BEST, NEAREST))
    rows = [
        {
            "role": role,
            "within_limits": goal.excess(own) == 0,
            "surely_within_limits": goal.excess(own) == 0 and goal.surely_met(own),
        }
        | estimate_columns(own)
        | dict(zip(("behind", "behind_low", "behind_high"), mean_interval(goal.lead(winner, own)), strict=True))
        for own, role in zip(scores, roles, strict=True)
    ]
    return _keyed(cases, rows)


def _keyed(cases: Sequence[Case], rows: Sequence[Mapping[str, object]]) -> pl.DataFrame:
    values = value_columns([to_jsonable_python(dict(case.policy.values)) for case in cases])
    keys = pl.DataFrame([pl.Series("policy", [case.policy.name for case in cases]), *values])
    return keys.hstack(pl.DataFrame(rows).fill_nan(None))
