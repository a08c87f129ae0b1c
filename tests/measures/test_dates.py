"""Every measure takes a start and an end."""

import polars as pl
import pytest
from support import EPIDEMIC, RESPONSE, SEARCH, UNBOUNDED, assert_same_results, counts_on, refusal, simulate

from outpace.scenario.measure_keys import measure_keys

BUSY = (
    RESPONSE
    | SEARCH
    | {
        "days": 30,
        "runs": 20,
        "start": "2026-01-05",
        "mixing.contacts": 8,
        "seeding.daily_risk": 0.02,
        "isolation": {"days": 4, "on_symptoms": 0.5, "contact_while_waiting": 0.5},
        "vaccination": {"susceptibility": 0.5, "doses_per_day": 2},
        "air": {"transmission": 0.8, "price_per_day": 3},
        "treatment.infectious": 1,
        "tracing.hourly_cost": 1,
    }
)
SHOWN_BY = {
    "isolation": "isolations",
    "vaccination": "doses",
    "masks": "mask_days",
    "treatment": "treatments",
    "app": "notifications",
    "tracing": "calls_answered",
    "quarantine": "quarantines",
    "sequencing": "surveillance_tests",
}


def active_days(results, column):
    return results.daily.filter(pl.col(column) > 0)["day"].unique().sort().to_list()


def test_no_measure_lacks_them():
    lacking = [
        name for name, keys in measure_keys().items() if not {"start", "end"} <= keys.section.model_fields.keys()
    ]
    assert lacking == [name for name, keys in measure_keys().items() if keys.describes_the_world]


@pytest.mark.parametrize("name", SHOWN_BY)
def test_it_acts_on_those_days_alone(name):
    results = simulate(EPIDEMIC, BUSY | {f"{name}.start": 10, f"{name}.end": "2026-01-19"})
    for column in (SHOWN_BY[name], *["sequences"] * (name == "sequencing")):
        assert active_days(results, column) == [10, 11, 12, 13, 14]


def test_behavior_is_normal_outside_them():
    results = simulate(EPIDEMIC, BUSY | {"quarantine": False, "behavior.start": 10, "behavior.end": 14})
    assert active_days(results, "restricted_days") == [10, 11, 12, 13, 14]


def test_nobody_waits_at_home_before_isolation_starts():
    assert active_days(simulate(EPIDEMIC, BUSY | {"isolation.start": 10}), "waiting_days")[0] == 10


def test_only_those_days_are_paid_for():
    dates = {f"{name}.{key}": day for name in ("air", "tracing") for key, day in (("start", 10), ("end", 14))}
    assert counts_on(simulate(EPIDEMIC, BUSY | dates), "cost") == dict.fromkeys(range(10, 15), 3 + 8)


@pytest.mark.parametrize("base", [EPIDEMIC | {"seeding": {"infected": 30}}, UNBOUNDED])
@pytest.mark.parametrize("measure", [{"air": {"transmission": 0}}, {"masks": {"effect": 1}}])
def test_air_and_masks_protect_on_those_days_alone(base, measure):
    (name,) = measure
    results = simulate(base, measure | {f"{name}.start": 5, f"{name}.end": 6, "days": 9})
    assert [day for day in range(4, 9) if day not in active_days(results, "infections")] == [5, 6]


def test_dates_that_cover_the_run_change_nothing():
    dates = {
        f"{name}.{key}": day for name in (*SHOWN_BY, "air", "behavior") for key, day in (("start", 0), ("end", 29))
    }
    assert_same_results(simulate(EPIDEMIC, BUSY | dates), simulate(EPIDEMIC, BUSY))


def test_dates_that_cannot_be_meant_are_named():
    assert "masks.end: is before its start" in refusal(EPIDEMIC, {"masks": {"effect": 0.5, "start": 9, "end": 3}})
    assert "air starts after the last day." in simulate(EPIDEMIC, {"air": {"transmission": 0.5, "start": 60}}).notes


def test_a_policy_that_dates_its_change_to_the_baseline_s_measure_is_warned():
    changes = {
        "isolation": {"days": 5, "on_symptoms": 1},
        "policies": {"longer": {"isolation": {"days": 9, "start": 20}}},
    }
    warning = 'Warning about "longer" (20 days): The dates in [isolation] are those of the whole measure'
    assert warning in " ".join(simulate(EPIDEMIC | changes).findings)
