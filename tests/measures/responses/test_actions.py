"""What a response does while it is in force."""

import math

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    EPIDEMIC,
    EVERYTHING,
    LONE_CASE,
    ON_NETWORK,
    RESPONSE,
    TRICKLE,
    assert_mean,
    assert_same_results,
    counts_on,
    days_with,
    simulate,
    total,
)

ONE_CASE = {"population.people.case.count": 1, "assays.a": {"price": 2}}
OTHERS = {"when": 1, "among": {"role": "other"}}
DAILY = {"assay": "a", "every": 1}
WEEKDAYS = {"schedules.week.weekdays": ["mon", "tue", "wed", "thu", "fri"]}
# A hundred cases are infectious on day 1 alone, and the run ends with it.
ONE_DAY = {
    "days": 2,
    "runs": 200,
    "population": {"people": {"case": {"count": 100}, "other": {"count": 9900}}},
    "disease": {"rate": 2, "stages": {"latent": 1, "infectious": 1}},
    "seeding": {"infected": 100, "among": {"role": "case"}},
}
MIXING = {
    "random": {},
    "contacts": {"mixing.contacts": 20},
    "network": {"mixing.groups.everyone": {"time": "1 hour", "contacts": 100}},
}


@pytest.mark.parametrize("mixing", MIXING)
@pytest.mark.parametrize(
    ("response", "share"),
    [
        ({"contact": 0.5}, 0.5),
        ({"contact": 0.5, "among": {"role": "other"}}, 0.5),
        ({"stay_home": 0.25}, 0.75**2),
        ({"masks": {"effect": 0.4}}, 0.6**2),
        ({"masks": {"effect": 0.4, "worn": 0.5}, "among": {"role": "case"}}, 0.8),
        ({"prophylaxis": {"susceptibility": 0.4, "uptake": 0.5}}, 0.7),
        ({"prophylaxis": {"susceptibility": 0.4}, "among": {"role": "case"}}, 1),
    ],
)
def test_each_action_leaves_its_share_of_infections(mixing, response, share):
    infections = simulate(ONE_DAY, MIXING[mixing] | {"responses.r": response}).runs["infections"]
    assert_mean(infections, 198 * share, slack=0.02 * 198 * share)


def test_of_two_responses_the_strictest_holds_and_is_paid_once():
    def response(share, price):
        drug = {"susceptibility": share, "price_per_day": price}
        return {"stay_home": 1 - share, "contact": share, "prophylaxis": drug, "masks": {"effect": 1 - share}}

    changes = {"runs": 5, "costs": {"mask_day": 1, "lost_day": 1}}
    strict = simulate(ONE_DAY, changes | {"responses.a": response(0.8, 5)}).runs
    for names in ("ab", "ba"):
        responses = {f"responses.{name}": response(*{"a": (0.8, 5), "b": (0.9, 7)}[name]) for name in names}
        both = simulate(ONE_DAY, changes | responses).runs
        assert both.drop("responses_begun", "response_days").equals(strict.drop("responses_begun", "response_days"))
    assert strict["prophylaxis_cost"].to_list() == [10_000 * 2 * 5] * 5


def test_a_mask_is_worn_once_and_the_better_one_counts():
    def outcome(usual, own):
        changes = {"runs": 5, "masks.effect": usual, "responses.r.masks.effect": own}
        return simulate(ONE_DAY, changes).runs.select("infections", "mask_days").rows()

    assert outcome(0.5, 0.25) == outcome(0.25, 0.5) == outcome(0.5, 0.5) != outcome(0.25, 0.25)
    assert outcome(0.5, 0.25)[0][1] == 20_000


def test_masks_take_the_effect_of_their_section():
    results = simulate(
        TRICKLE, {"masks": {"effect": 0.3, "worn": 0}, "responses.r": {"when": 3, "masks": True, "lasts": 2}}
    )
    assert (counts_on(results, "mask_days"), results.notes) == ({9: 12, 10: 13}, ())


def test_it_acts_before_that_day_s_contacts():
    """The one case that isolates is known on day 1, and so are the others, but for a test's same-day result."""
    closure = {"responses.r": {"when": 1, "stay_home": 1}, "runs": 3}
    by_symptoms = {"isolation": {"days": 1, "on_symptoms": 0.2}}
    by_test = {"assays.a": {}, "testing.t": DAILY | {"start": 1}}
    for known, changes, stops in (
        (by_symptoms, {}, True),
        (by_test, {}, True),
        (by_symptoms, {"responses.r.delay": 1}, False),
        (by_symptoms, {"day_order": "contacts first"}, True),
        (by_test, {"day_order": "contacts first"}, False),
    ):
        assert (simulate(ONE_DAY, closure | known | changes).runs["infections"].sum() == 0) == stops


def test_the_risk_from_outside_goes_on_at_home_and_a_drug_lowers_it():
    outside = {"seeding": {"infected": 0, "daily_risk": 0.01}, "disease.rate": 0}
    response = {"stay_home": 1, "prophylaxis": {"susceptibility": 0.3}}
    daily = simulate(ONE_DAY, outside | {"responses.r": response}).daily
    assert_mean(daily.filter(day=1)["infections"], 9900 * 0.01 * 0.3)


@pytest.mark.parametrize(
    ("test", "changes", "days"),
    [
        ({"every": 3}, {}, [5, 8, 11]),
        ({"every": 3}, WEEKDAYS, [7, 8, 11]),  # Saturday's round is put off until Monday
        ({"every": 1, "weekdays": ["tue"]}, {}, [8]),
        ({"every": 1, "start": 10}, {}, [10, 11]),
        ({"daily_chance": 1}, WEEKDAYS, [7, 8, 9, 10, 11]),
    ],
)
def test_its_tests_count_from_its_first_day(test, changes, days):
    response = OTHERS | {"lasts": 7, "test": {"assay": "a"} | test}
    results = simulate(TRICKLE, ONE_CASE | changes | {"responses.r": response})
    assert (counts_on(results, "tests"), total(results, "cost")) == (dict.fromkeys(days, 10), 20 * len(days))


def test_its_tests_can_be_pooled_or_staggered():
    response = OTHERS | {"lasts": 4, "test": {"assay": "a", "every": 4, "pool_size": 5}}
    assert counts_on(simulate(TRICKLE, ONE_CASE | {"responses.r": response}), "tests") == {5: 2}
    samples = counts_on(
        simulate(TRICKLE, ONE_CASE | {"responses.r": response, "responses.r.test.staggered": True}), "samples"
    )
    assert (sum(samples.values()), len(samples) > 1) == (10, True)


def test_nobody_takes_one_test_for_two_reasons():
    every_other = OTHERS | {"lasts": 4, "test": {"assay": "a", "every": 2}}
    changes = ONE_CASE | {"responses.a": every_other, "responses.b": every_other | {"delay": 1, "lasts": 5}}
    assert counts_on(simulate(TRICKLE, changes), "tests") == {5: 10, 7: 10, 10: 10}
    routine = {"assay": "a", "every": 7, "among": {"role": "other"}, "end": 8}
    changes = ONE_CASE | {"responses.a": every_other, "testing.t": routine}
    assert counts_on(simulate(TRICKLE, changes), "tests") == {0: 10, 5: 10, 7: 10}
    between = {"assays.b": {}, "testing.u": routine | {"assay": "b"}}
    assert counts_on(simulate(TRICKLE, changes | between), "tests") == {0: 20, 5: 10, 7: 20}


def test_a_response_that_is_over_does_not_stand_in_for_the_next():
    weekly = {"test": {"assay": "a", "every": 7}}
    changes = ONE_CASE | {"responses.a": weekly | {"lasts": 1}, "responses.b": weekly | {"start": 4, "lasts": 7}}
    assert counts_on(simulate(TRICKLE, changes), "tests") == {0: 11, 4: 11}


@pytest.mark.parametrize("how", [{"every": 1, "start": 5}, {"daily_chance": {"symptoms": 1}}])
def test_someone_at_home_with_symptoms_is_tested_and_traced_as_under_a_program(how):
    traced = ONE_CASE | {"mixing.groups.everyone": "1 hour", "tracing.tracers": 1, "quarantine.days": 2}
    test = {"assay": "a", "among": {"role": "case"}} | how
    for changes in ({"testing.t": test}, {"responses.r.test": test}):
        assert counts_on(simulate(TRICKLE, traced | changes | {"isolation.days": 9}), "quarantines") == {5: 10}


def test_those_sent_home_miss_the_routine_tests_but_get_the_response_s_own():
    routine = {"testing.t": DAILY | {"among": {"role": "other"}, "start": 4, "end": 8}}
    changes = ONE_CASE | routine | {"responses.r": OTHERS | {"lasts": 3, "stay_home": 1}}
    assert days_with(simulate(TRICKLE, changes), "tests") == [4, 8]
    assert days_with(simulate(TRICKLE, changes | {"responses.r.test": DAILY | {"every": 2}}), "tests") == [4, 5, 7, 8]


@pytest.mark.parametrize("stay_home", [{}, {"stay_home": 1}])
def test_those_who_test_stay_and_the_others_go_home(stay_home):
    response = OTHERS | stay_home | {"lasts": 3, "test": DAILY | {"uptake": 0.8}, "test_to_stay": True}
    runs = simulate(TRICKLE, ONE_CASE | {"responses.r": response}, runs=300).runs
    assert (runs["tests"] + runs["response_days_lost"]).unique().to_list() == [30]
    assert_mean(runs["tests"], 24)


def test_a_closure_holds_for_those_who_would_test_to_stay():
    changes = ONE_CASE | {"responses.a": OTHERS | {"lasts": 3, "test": DAILY, "test_to_stay": True}}
    results = simulate(TRICKLE, changes | {"responses.b": OTHERS | {"delay": 1, "lasts": 1, "stay_home": 1}})
    assert (days_with(results, "tests"), counts_on(results, "response_days_lost")) == ([5, 7], {6: 10})


def test_a_same_day_result_calls_in_the_group_that_day():
    """The first case is found on day 1 by a routine test, and the others by the response's."""
    changes = {"population": TRICKLE["population"], "seeding.infected": 13, "assays.a": {}, "isolation.days": 9}
    changes |= {"testing.t": DAILY | {"start": 1, "among": {"role": "case"}}}
    results = simulate(LONE_CASE, changes | {"responses.r": {"when": 1, "test": DAILY, "lasts": 1}})
    assert counts_on(results, "isolations") == {1: 13}


def test_those_who_accept_a_dose_are_no_longer_excluded():
    response = {
        "when": 1,
        "among": {"role": "other", "vaccinated": False},
        "stay_home": 1,
        "vaccinate": 0.4,
        "lasts": 3,
    }
    results = simulate(TRICKLE, {"vaccination.susceptibility": 0.1, "responses.r": response}, runs=500)
    assert (results.runs["response_days_lost"] == 6 * (10 - results.runs["doses"])).all()
    assert results.daily.filter(pl.col("doses") > 0)["day"].unique().to_list() == [5]  # the others refuse every time
    assert_mean(results.runs["doses"], 4)


def test_known_cases_can_be_exempt():
    results = simulate(TRICKLE, {"responses.r": {"when": 1, "stay_home": 1, "lasts": 6, "exempt_cases": True}})
    assert counts_on(results, "response_days_lost") == {5: 12, 6: 12, 7: 11, 8: 11, 9: 10, 10: 10}


def test_household_quarantine_on_a_network():
    homes = {"population": {"size": 600, "groups": {"household": 200}}, "runs": 40, "disease.r0": 2}
    homes |= {"mixing.groups": {"household": "8 hours", "everyone": {"time": "1 hour", "contacts": 10}}}
    response = {"when": 1, "by": "household", "stay_home": 1, "lasts": 10}
    changes = homes | {"isolation": {"days": 10, "on_symptoms": 1}, "policies.q": {"responses": {"home": response}}}
    results = simulate(EPIDEMIC, changes)
    own = results.runs.filter(policy="q")
    assert results.summary["infections_change_high"][1] < 0
    assert (own["response_days"] < own["response_days_lost"]).all()
    assert (own["response_days_lost"] <= 2 * own["response_days"]).all()
    assert any("not even their own household" in each for each in results.findings)


RESPONSES = st.fixed_dictionaries(
    {"when": st.sampled_from([1, {"cases": 4, "within": 3}, {"absent": 0.03}]), "lasts": st.integers(1, 9)},
    optional={
        "by": st.just("team"),
        "delay": st.integers(0, 3),
        "counted_from": st.just("last case"),
        "stay_home": st.sampled_from([0.4, 1]),
        "test": st.just({"assay": "rapid", "every": 2, "uptake": 0.6, "confirm": {"assay": "pcr"}}),
        "vaccinate": st.just(0.5),
        "prophylaxis": st.just({"susceptibility": 0.5}),
        "masks": st.just(0.5),
        "contact": st.just(0.6),
    },
)
EVERY_MEASURE = ON_NETWORK | RESPONSE | WEEKDAYS | {"days": 25, "runs": 3, "report.by": "team"}
EVERY_MEASURE |= {"vaccination.after_exposure": {"within": 3, "averts": 0.8}, "treatment.infectious": 2}
EVERY_MEASURE |= {"quarantine.test": {"assay": "rapid", "every": 1, "uptake": 0.5}, "quarantine.test_to_stay": True}


@settings(max_examples=10)
@given(RESPONSES, RESPONSES)
def test_the_counts_add_up_with_every_other_measure_and_in_any_block(first, second):
    changes = EVERY_MEASURE | {"responses": {"a": first, "b": second}}
    results = simulate(EPIDEMIC, changes, workers=1)
    assert_same_results(results, simulate(EPIDEMIC, changes, workers=3))
    daily, groups = (
        results.daily,
        results.groups.group_by("run", maintain_order=True).agg(pl.sum("infections", "days_lost", "doses")),
    )
    assert (
        daily.select(pl.sum_horizontal("n_susceptible", "n_exposed", "n_infectious", "n_recovered")).to_series() == 300
    ).all()
    assert (daily["infections"] >= daily["imported_infections"]).all()
    assert ((daily["response_days_lost"] <= daily["days_lost"]) & (daily["days_lost"] <= 300)).all()
    for name in ("infections", "days_lost", "doses"):
        assert np.allclose(groups[name], results.runs[name])
    assert math.isclose(results.group_daily["infections"].sum(), results.runs["infections"].mean())


@pytest.mark.parametrize("others", [{"isolation": {"days": 5, "on_symptoms": 1}}, EVERYTHING, ON_NETWORK | RESPONSE])
@pytest.mark.parametrize(
    "idle",
    [
        {"responses.r": {"when": 1000, "stay_home": 1, "vaccinate": 1, "contact": 0}},
        {"responses.r": {"when": 1, "stay_home": 0, "prophylaxis": {"susceptibility": 1}, "masks": {"effect": 0}}},
        {"treatment": {"infectious": 100}},
    ],
)
def test_what_restricts_nothing_changes_nothing(others, idle):
    columns = ["infections", "tests", "positives", "isolation_days", "doses", "days_lost"]
    with_it, without = (simulate(EPIDEMIC, others | changes).runs.select(columns) for changes in (idle, {}))
    assert np.allclose(with_it, without)


def test_the_event_log_has_who_is_sent_home():
    events = simulate(
        TRICKLE, ONE_CASE | {"responses.r": OTHERS | {"lasts": 3, "stay_home": 1}, "report.events": True}
    ).events
    logged = events.filter(pl.col("event").is_in(["sent_home", "came_back"])).group_by("event", "day").len()
    assert sorted(logged.rows()) == [("came_back", 8, 10), ("sent_home", 5, 10)]
