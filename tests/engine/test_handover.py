"""A run goes on exactly as it would have, whether it is copied within its block or handed to another."""

import numpy as np
import pytest
from support import EPIDEMIC, EVERYTHING, ON_NETWORK, RESPONSE, world_of

from outpace.engine.block import Block
from outpace.engine.day import run_day, start
from outpace.engine.handover import hand_over, whole_memory
from outpace.engine.memory import copy_runs
from outpace.engine.rules import Lineup
from outpace.running.frames import Counts

RESPONSES = {
    "other_illness": 0.01,
    "disease.too_ill": 0.2,
    "schedules.week.weekdays": ["mon", "tue", "wed", "thu", "fri"],
    "treatment": {"infectious": 1, "delay": 2},
    "testing.b.step_up.above": 2,
    "responses.team": {
        "when": {"cases": 2, "within": 5},
        "by": "team",
        "delay": 1,
        "lasts": 6,
        "stay_home": 0.5,
        "contact": 0.5,
        "test": {"assay": "rapid", "every": 2},
    },
    "responses.early": {"start": 5, "lasts": 12, "masks": {"effect": 0.3}},
    "quarantine.test": {"assay": "rapid", "every": 2},
    "tracing.hours_per_day": 1,
}
SCENARIOS = {
    "random": EVERYTHING | {"seeding.infected": 20},
    "network": ON_NETWORK | RESPONSE | RESPONSES | {"seeding.infected": 20},
}
DAYS, TODAY = 30, 13


def begun(world, days, **options):
    lineup = Lineup(Block(world, 0, range(3), **options))
    start(lineup.block, lineup.all())
    return run(lineup, range(days))


def run(lineup, days):
    for day in days:
        run_day(lineup.block, lineup.all(), day)
    return lineup


def later_counts(lineup):
    counts = Counts(lineup.block, lineup.all(), range(3), DAYS).counts
    return {name: each[:, TODAY + 1 :] for name, each in counts.items() if name != "kit_shortfall"}  # that adds up


@pytest.mark.parametrize("changes", SCENARIOS.values(), ids=SCENARIOS)
def test_a_copy_goes_on_as_its_source_does(changes):
    lineup = begun(world_of(EPIDEMIC, changes | {"days": DAYS}), TODAY + 1)
    copy_runs(whole_memory(lineup), np.array([2]), np.array([0]))
    counts = later_counts(run(lineup, range(TODAY + 1, DAYS)))
    assert [name for name, each in counts.items() if name != "backlog" and not np.allclose(each[0], each[2])] == []
    assert not np.array_equal(counts["infections"][1], counts["infections"][2])


@pytest.mark.parametrize("changes", SCENARIOS.values(), ids=SCENARIOS)
def test_the_same_policy_takes_over_without_a_trace(changes):
    world = world_of(EPIDEMIC, changes | {"days": DAYS})
    later = Lineup(Block(world, 0, range(3), first_day=TODAY + 1))
    later.all()
    hand_over(begun(world, TODAY + 1, remembers=0), later)
    own, unbroken = later_counts(run(later, range(TODAY + 1, DAYS))), later_counts(begun(world, DAYS))
    assert [name for name in unbroken if not np.allclose(own[name], unbroken[name])] == []
