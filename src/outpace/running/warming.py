"""Filling the cache for a scenario, with as few runs as will do."""

from collections import deque
from dataclasses import replace

from outpace.running.plan import plan_study
from outpace.running.runner import Runner
from outpace.scenario.scenario import Scenario

_RUNS = 8  # so that an outbreak sets off its responses in one of them
_MOST_PEOPLE = 100_000  # over those runs
_MOST_EPIDEMICS = 40


def warm(scenario: Scenario) -> None:
    plan, runner = plan_study(scenario, _RUNS), Runner()
    plan.origins.infer(runner)
    # Settings seldom differ in what they compile, but the first of each name may.
    firsts = {case.setting.name if not scenario._sites else "": case.baseline for case in reversed(plan.cases)}.values()
    orders = [order for order in plan.orders() if plan.cases[min(order.epidemic.cases)].baseline in firsts]
    few = [
        replace(order, runs=order.runs[: max(1, _MOST_PEOPLE // (order.epidemic.world.roster.size or _MOST_PEOPLE))])
        for order in orders[:: 1 + len(orders) // _MOST_EPIDEMICS]
    ]
    deque(runner.finished("", few), maxlen=0)
