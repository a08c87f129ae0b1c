"""A run stops once nothing more can happen in it, and gives what it would have given."""

import pytest
from support import EPIDEMIC, ON_NETWORK, RESPONSE, TEAMS, UNBOUNDED, assert_same_results, simulate

from outpace.engine import ending
from outpace.running import blocks

# Most outbreaks end within weeks.
FADING = EPIDEMIC | {
    "days": 150,
    "runs": 12,
    "population": {"size": 70, "vaccinated": 0.3},
    "disease": {"preset": "covid-19", "r0": 1.1, "immunity": False, "too_ill": 0.3},
    "seeding": {"infected": 2},
    "isolation": {"days": 8, "on_symptoms": 0.6, "recognition": 0.3, "until_well": 2, "contact_while_waiting": 0.5},
}
SLOW = {"assays.slow": {"turnaround": 9, "specificity": 0.9}}
TRACING = {name: table for name, table in RESPONSE.items() if name not in ("behavior", "masks")}
TRACING |= {"testing.walk_in.daily_chance.anyone": 0, "mixing.contacts": 6, "tracing.hours_per_day": 1}
RESPONDING = {"when": {"cases": 1}, "delay": 12, "lasts": 20, "stay_home": 0.5, "vaccinate": 0.3}
ENDING = {
    "plain": {},
    "schedules and illness": {"schedules.week.weekdays": ["mon", "tue"], "severity": {}, "costs.lost_day": 3},
    "immunity that wanes": {"disease.immunity": 25, "population.immune": 0.2},
    "doses until a day": {"vaccination": {"susceptibility": 0.3, "doses_per_day": 1, "start": 45, "end": 60}},
    "tests until a day": SLOW | {"testing.all": {"assay": "slow", "every": 9, "end": 50, "confirm": {"assay": "slow"}}},
    "a response": SLOW | {"responses.r": RESPONDING | {"test": {"assay": "slow", "every": 5}}},
    "a dated response": {"responses.r": {"start": 70, "lasts": 10, "stay_home": 1}},
    "treatment": {"severity": {}, "treatment": {"delay": 25, "severity": 0.5}},
    "tracing": TRACING,
    "a late variant": {"variants.new": {"arrives": 60, "infected": 1}},
    "groups and clean air": {
        "population": {"roster": TEAMS},
        "report.by": "team",
        "air": {"transmission": 0.5, "price_per_day": 2},
    },
}
GOING_ON = {
    "cases from outside": {"seeding.daily_risk": 0.0001},
    "other illnesses": {"other_illness": 0.001},
    "masks": {"masks": {"effect": 0.3, "worn": 0.5}},
    "everything": ON_NETWORK,
}


def days_simulated(monkeypatch, base, changes):
    days, run_day = [], blocks.run_day
    with monkeypatch.context() as patch:
        patch.setattr(
            blocks,
            "run_day",
            lambda block, *rest: days.append(int((~block.people.is_over).sum())) or run_day(block, *rest),
        )
        early = simulate(base, changes, workers=1)
    monkeypatch.setattr(ending.Ending, "all_over", lambda self, day: False)
    assert_same_results(early, simulate(base, changes, workers=1))
    return sum(days) / early.daily.height


@pytest.mark.parametrize("name", ENDING)
def test_runs_stop_early_and_no_figure_changes(name, monkeypatch):
    assert days_simulated(monkeypatch, FADING, ENDING[name]) < 0.9


@pytest.mark.parametrize("name", GOING_ON)
def test_runs_go_on_while_anything_can_happen(name, monkeypatch):
    assert days_simulated(monkeypatch, FADING, GOING_ON[name]) == 1


def test_a_run_in_an_unbounded_population_stops_when_it_dies_out(monkeypatch):
    changes = TRACING | {"disease.r0": 0.5, "seeding.infected": 5, "days": 150}
    assert days_simulated(monkeypatch, UNBOUNDED, changes) < 0.6
