"""What people read first where runs differ in their values: ranges of outcomes, and the chance of being the best."""

from collections.abc import Callable, Iterator
from typing import Any

from outpace.errors import listed
from outpace.report.text.goals import goal_text, shown_as, value_writer, words_for
from outpace.report.text.wording import Cell, figure, percent, rare
from outpace.report.view import PolicyView, SettingView
from outpace.results.outlook import Turn, can_tell_turns, choice_in, goal_of, largest_swing, outlook_table, turns_in

Columns = dict[str, Callable[[PolicyView], Cell]]


def has_outlook(view: SettingView) -> bool:
    scenario = view.baseline.outcome.manifest.scenario
    return bool(scenario.draws or scenario.observed) and view.runs > 1 and view.baseline.is_whole


def outlook_of(policy: PolicyView) -> dict[str, Any]:
    return policy.outcome.once(outlook_table).row(policy.position, named=True)


def outlook_columns(view: SettingView) -> Columns:
    def spread(name: str, show: Callable[[float], str]) -> Callable[[PolicyView], Cell]:
        def cell(policy: PolicyView) -> Cell:
            low, middle, high = (outlook_of(policy)[f"{name}_q{level}"] for level in ("05", "50", "95"))
            return Cell(show(middle), f"({show(low)} to {show(high)})" * (low != high))

        return cell

    def chance(policy: PolicyView) -> Cell:
        own = outlook_of(policy)
        return Cell(percent(own["p_best"]) if own["within_limits"] else "ruled out")

    shown: dict[str, tuple[str, Callable[[float], str]]] = {
        "infections": ("Infections", figure),
        "days_lost": ("Days lost", figure),
        "admissions": ("Admissions", rare),
        "cost": ("Cost", view.baseline.money),
    }
    columns: Columns = {
        title: spread(name, show)
        for name, (title, show) in shown.items()
        if any(outlook_of(policy).get(f"{name}_q95") for policy in view.policies) or name == "infections"
    }
    return columns | ({"Chance of being the best": chance} if len(view.policies) > 1 else {})


def outlook_notes(view: SettingView) -> Iterator[str]:
    if len(view.policies) > 1:
        goal = goal_of(view.baseline.outcome).record
        yield f"The best in a run has {goal_text(goal)}{' on average' * bool(goal.limits)}; of equals, the cheapest."
    if not all(outlook_of(policy)["within_limits"] for policy in view.policies):
        yield "A policy is ruled out if it is over a limit, or cannot be carried out as written."


def best_chance(view: SettingView) -> Iterator[str]:
    if len(view.policies) < 2:
        return
    outcome, goal = view.baseline.outcome, goal_of(view.baseline.outcome).record
    ranked = sorted(
        (each for each in view.policies if outlook_of(each)["within_limits"]),
        key=lambda each: -outlook_of(each)["p_best"],
    )
    if not ranked:
        yield f"For {goal_text(goal)}, no policy will do: each is over a limit or cannot be carried out as written."
        return
    first, *others = ranked
    rest = [f'{percent(outlook_of(each)["p_best"])} for "{each.label}"' for each in others[:1]]
    yield (
        f'For {goal_text(goal)}, "{first.label}" is the likeliest to be the best: it wins in '
        f"{percent(outlook_of(first)['p_best'])} of the runs{', against ' * bool(rest)}{listed(rest)}."
    )
    by_position = {policy.position: policy for policy in view.policies}
    if (usual := choice_in(outcome, list(by_position))) is not None and usual != first.position:
        yield f'But "{by_position[usual].label}" is the best on average, since it gains more in the runs that go badly.'
    if not (chosen := by_position.get(usual, first) if usual is not None else first).is_baseline:
        low, middle, high = (outlook_of(chosen)[f"infections_averted_q{level}"] for level in ("05", "50", "95"))
        worse = f"from {figure(-low)} more infections to {figure(high)} fewer" if low < 0 else ""
        yield (
            f'In nine runs of ten, "{chosen.label}" '
            + (f"has {worse} than the baseline" if worse else f"averts {figure(low)} to {figure(high)} infections")
            + (f"; in half of them it averts at least {figure(middle)}." if middle > 0 else ".")
        )


def what_changes_the_choice(view: SettingView) -> Iterator[str]:
    outcome, by_position = view.baseline.outcome, {policy.position: policy for policy in view.policies}
    if not (keys := list(outcome.manifest.scenario.draws)):
        return
    yield f"Each run draws its own {listed(keys, 6)}, so the spread between runs includes the doubt about them."
    if not can_tell_turns(outcome) or (usual := choice_in(outcome, list(by_position))) is None:
        return
    if turns := turns_in(outcome, list(by_position)):
        turn = turns[0]
        then = (
            "no policy is within the limits" if turn.best is None else f'"{by_position[turn.best].label}" is the best'
        )
        yield (
            f"The assumption that most often changes the choice is {turn.key}. Where it is {_where(turn, view)}, as in "
            f'{percent(turn.share)} of the runs, {then}, and not "{by_position[usual].label}".'
        )
        return
    if len(by_position) > 1:
        yield f'None of these clearly changes the choice of "{by_position[usual].label}" anywhere in its range.'
    if swing := largest_swing(outcome, view.baseline.position, usual):
        goal = goal_of(outcome).record
        show = shown_as(goal.minimize, goal)
        yield (
            f'{swing.key} matters most to the {words_for(goal.minimize, goal)} under "{by_position[usual].label}": '
            f"{show(swing.at_low)} on average at its lowest values, and {show(swing.at_high)} at its highest."
        )


def _where(turn: Turn, view: SettingView) -> str:
    low, high = map(value_writer(turn.key, view.baseline.outcome), (turn.low, turn.high))
    if low == high:
        return low
    return f"{high} or less" if turn.at_low_end else f"{low} or more" if turn.at_high_end else f"from {low} to {high}"
