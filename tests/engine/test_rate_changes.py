import pytest
from support import EPIDEMIC, ON_NETWORK, UNBOUNDED, assert_mean, days_with, refusal, simulate

CLOSED = {"seeding.daily_risk": 0, "seeding.cases_per_day": 0, "seeding.infected": 30, "start": "2026-01-01"}
MIXINGS = {
    "random": (EPIDEMIC, CLOSED),
    "contacts": (EPIDEMIC, CLOSED | {"mixing.contacts": 8}),
    "network": (EPIDEMIC, ON_NETWORK | CLOSED | {"testing": False}),
    "unbounded": (UNBOUNDED, CLOSED),
}


@pytest.mark.parametrize("mixing", MIXINGS)
def test_a_change_holds_from_its_date_until_the_next(mixing):
    base, changes = MIXINGS[mixing]
    pause = {"open": {"start": 9, "factor": 1}, "shut": {"start": "2026-01-07", "factor": 0}}
    days = days_with(simulate(base, changes | {"rate_changes": pause}, runs=1), "infections")
    assert {5, 6, 7, 8, 9} & set(days) == {5, 9}


def test_a_factor_scales_the_infections():
    changes = {"days": 3, "seeding.infected": 500, "rate_changes.half": {"start": 0, "factor": 0.5}}
    # On day 2, each case makes the first sixth of its 2.2 infections, halved.
    assert_mean(simulate(UNBOUNDED, changes, runs=40).runs["infections"], 500 * 2.2 / 6 / 2)


def test_a_factor_that_no_contact_can_bear_is_refused():
    assert "factor: can be at most" in refusal(UNBOUNDED, {"rate_changes.up": {"start": 1, "factor": 90}})
