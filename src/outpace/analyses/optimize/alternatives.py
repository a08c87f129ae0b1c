"""Policies that cannot win, but that someone should hear of before they take the winner."""

from outpace.analyses.optimize.race import Candidate, Candidates, race
from outpace.results.goal import by_run, falls_short
from outpace.results.intervals import mean_interval

_MOST_SETTLED = 20


def cheapest_that_helps(candidates: Candidates, winner: Candidate) -> Candidate | None:
    """Where the limits leave nothing that beats the baseline: of those over them, the cheapest that does."""
    goal, baseline = candidates.goal, candidates.baseline

    def lead(each: Candidate) -> tuple[float, ...]:
        return tuple(map(float, mean_interval(goal.lead(each.scores, baseline.scores))))

    if goal.excess(baseline.scores) != 0 or lead(winner)[1] > 0:
        return None
    over = [each for each in candidates.entered if goal.over_limits(each.scores) > 0 and not falls_short(each.scores)]
    over = [each for each in over if lead(each)[2] > 0]
    for place, each in enumerate(sorted(over, key=lambda each: by_run(each.scores[goal.price]).mean())):
        # The race has dropped them after a few runs, which may not show a small effect.
        if place < _MOST_SETTLED:
            candidates.advance("Looking beyond the limits", [baseline, each], candidates.most_runs)
        if lead(each)[1] > 0 and goal.excess(each.scores) > 0:
            return each
    return None


def better_if_not_as_written(candidates: Candidates, winner: Candidate) -> Candidate | None:
    """The best of those that are ruled out only for that, if what they really do beats the winner."""
    goal = candidates.goal
    short = [each for each in candidates.entered if falls_short(each.scores) and goal.over_limits(each.scores) == 0]
    if goal.excess(winner.scores) == 0:
        short = [each for each in short if mean_interval(goal.lead(each.scores, winner.scores))[1] > 0]
    return min(
        (each for each in short if each is not winner), key=lambda each: goal.rank(each.scores)[1:], default=None
    )


def better_own_policy(others: Candidates, candidates: Candidates, rival: Candidate) -> Candidate | None:
    """The best of the scenario's own policies that `vary` leaves out, if it is within the limits and beats `rival`."""
    if not others.entered:
        return None
    best = race(others)
    return best if others.rank(best)[0] == 0 and others.rank(best) < candidates.rank(rival) else None
