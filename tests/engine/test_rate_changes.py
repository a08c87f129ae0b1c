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


WINTER, HOLIDAY = {"start": 10, "factor": 2}, {"start": 10, "factor": 0.4}


@pytest.mark.parametrize(
    ("usual", "own", "factors"),
    [
        (WINTER, {"a": {"start": 15, "factor": 0.75}}, {10: 2, 15: 1.5}),
        (WINTER, {"a": {"start": 10, "factor": 0.75}}, {10: 1.5}),
        (WINTER, {"a": {"start": 5, "factor": 0.5}, "b": {"start": 20, "factor": 1}}, {5: 0.5, 10: 1, 20: 2}),
        (WINTER, {"a": {"start": 15, "factor": 0.75, "on_top": False}}, {10: 2, 15: 0.75}),
        (WINTER, {"a": {"start": 15, "factor": 1}}, {10: 2}),
        (WINTER, {"a": {"start": 15, "factor": 0.5}, "b": {"start": 20, "factor": 2}}, {10: 2, 15: 0.5, 20: 2}),
        (
            WINTER,
            {"a": {"start": 15, "factor": 0.5, "on_top": False}, "b": {"start": 20, "factor": 1}},
            {10: 2, 15: 0.5, 20: 1},
        ),
        (WINTER | {"on_top": True}, {"a": {"start": 15, "factor": 0.75}}, {10: 2, 15: 1.5}),
        (WINTER | {"end": 19}, {"a": {"start": 15, "factor": 0.75, "on_top": True}}, {10: 2, 15: 1.5, 20: 0.75}),
        (HOLIDAY | {"end": 25}, {"a": {"start": 15, "factor": 0.8, "on_top": False}}, {10: 0.4, 15: 0.8}),
        (HOLIDAY | {"on_top": True}, {"a": {"start": 15, "factor": 1, "on_top": False}}, {10: 0.4, 15: 1}),
        (HOLIDAY, {"a": {"start": 15, "factor": 0.5}}, {10: 0.4, 15: 0.5}),
        (
            HOLIDAY,
            {"a": {"start": 5, "factor": 0.5, "end": 19}},
            {5: 0.5, 10: 0.2, 20: 0.4},
        ),
    ],
)
def test_a_policy_s_cut_multiplies_a_season_but_can_end_a_lockdown(usual, own, factors):
    base = EPIDEMIC | {"days": 30, "disease": {"rate": 0.3, "stages": {"latent": 2, "infectious": 6}}}
    both = simulate(base | {"rate_changes": {"usual": usual}, "policies": {"p": {"rate_changes": own}}}).runs.filter(
        policy="p"
    )
    by_hand = simulate(base, {f"rate_changes.d{day}": {"start": day, "factor": each} for day, each in factors.items()})
    assert both["infections"].to_list() == by_hand.runs["infections"].to_list()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"end": 2}, "before its start"),
        ({"end": 9, "on_top": False}, "entry on top"),
        ({"end": "2026-01-09"}, "add `start`"),
    ],
)
def test_an_end_that_cannot_hold_is_refused(keys, words):
    assert words in refusal(UNBOUNDED, {"rate_changes.a": {"start": 5, "factor": 0.5} | keys})


def test_factors_that_no_contact_can_bear_together_are_refused():
    changes = {"a": {"start": 1, "factor": 6}, "b": {"start": 3, "factor": 6, "on_top": True}}
    assert "the product of the factors on day 3 can be at most" in refusal(UNBOUNDED, {"rate_changes": changes})


def test_a_factor_that_no_contact_can_bear_is_refused():
    assert "factor: can be at most" in refusal(UNBOUNDED, {"rate_changes.up": {"start": 1, "factor": 90}})
