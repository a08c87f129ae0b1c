"""The words for a goal, and for the keys that an analysis varies."""

import datetime
from collections.abc import Callable
from typing import Any

from outpace.errors import listed
from outpace.report.text.wording import figure, money_in, percent, rare
from outpace.results.manifest import GoalRecord
from outpace.results.outcome import Outcome
from outpace.scenario.objectives import OBJECTIVES, SHARES
from outpace.scenario.tuning import is_day


def words_for(name: str, goal: GoalRecord) -> str:
    return OBJECTIVES[name].words.format(figure(goal.outbreak_size))


def heading_for(name: str, goal: GoalRecord) -> str:
    words = words_for(name, goal)
    return words[0].upper() + words[1:]


def shown_as(name: str, goal: GoalRecord) -> Callable[[float], str]:
    if name.endswith(("cost", "spending")):
        return money_in(goal.currency)
    return percent if name in SHARES else rare if OBJECTIVES[name].rare else figure


def goal_text(goal: GoalRecord) -> str:
    limits = [f"{words_for(name, goal)} at most {shown_as(name, goal)(limit)}" for name, limit in goal.limits.items()]
    least = "fewest" if words_for(goal.minimize, goal).split()[0].endswith("s") else "lowest"
    return f"the {least} {words_for(goal.minimize, goal)}" + (f", with {listed(limits, 9)}" if limits else "")


def value_writer(key: str, outcome: Outcome) -> Callable[[float], str]:
    """Days are given as dates where the scenario has any."""
    start = outcome.manifest.scenario.cases[0].keys.get("start")
    if start and is_day(key):
        return lambda day: str(datetime.date.fromisoformat(start) + datetime.timedelta(round(day)))
    return lambda value: f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def with_texts(rows: list[dict[str, Any]], outcome: Outcome, *columns: str) -> list[dict[str, Any]]:
    """Rows about keys, with these values of the key also as text, under NAME_text."""
    return [row | {f"{name}_text": value_writer(row["key"], outcome)(row[name]) for name in columns} for row in rows]
