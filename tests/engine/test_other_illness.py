import polars as pl
import pytest
from support import EPIDEMIC, EVERYTHING, LONE_CASE, UNBOUNDED, assert_mean, counts_on, days_with, refusal, simulate

import outpace

# Nobody has the disease, and everyone is ill for 3 days, again and again.
ALWAYS_ILL = {"seeding.infected": 0, "days": 7, "other_illness": {"daily_chance": 1, "days": 3}}
COLDS = {"seeding.infected": 0, "population.size": 500, "days": 100, "runs": 20, "other_illness": 0.01}
WALK_IN = {"assays.t.price": 10, "testing.t": {"assay": "t", "daily_chance": {"symptoms": 1}}}


def test_nobody_has_two_illnesses_at_once():
    results = simulate(LONE_CASE, ALWAYS_ILL | {"report.events": True})
    assert days_with(results, "other_illnesses") == results.events["day"].to_list() == [0, 3, 6]


def test_they_come_at_the_daily_chance_and_bring_a_test_on_each_day_of_symptoms():
    runs = simulate(LONE_CASE, COLDS | WALK_IN).runs
    assert_mean(runs["other_illnesses"], 500 * 100 / (100 + 2))
    assert_mean(runs["tests"], 3 * 500 * 99 / (100 + 2))
    assert (runs["testing_cost"] == 10 * runs["tests"]).all()
    assert runs["infections"].sum() == runs["positives"].sum() == 0


def test_staying_home_with_one_is_a_false_isolation_whose_days_are_priced():
    changes = {"isolation": {"days": 1, "on_symptoms": 0.4, "recognition": 0.5}, "costs.isolation_day": 100}
    runs = simulate(LONE_CASE, COLDS | changes).runs
    assert_mean(runs["isolations"] / runs["other_illnesses"], 0.4 * (1 - 0.5**3), slack=0.003)
    assert runs["false_isolations"].equals(runs["isolations"])
    assert (runs["cost"] == 100 * runs["false_isolation_days"]).all()


def test_a_case_that_stays_home_with_a_cold_is_not_isolated_falsely():
    results = simulate(LONE_CASE, ALWAYS_ILL | {"seeding.infected": 1, "isolation": {"days": 9, "on_symptoms": 1}})
    assert (counts_on(results, "isolations"), counts_on(results, "false_isolations")) == ({0: 1}, {})


def test_a_negative_release_test_brings_them_back_and_its_lack_is_named():
    changes = ALWAYS_ILL | WALK_IN | {"other_illness.days": 99, "isolation": {"days": 5, "on_symptoms": 1}}
    plain = simulate(LONE_CASE, changes)
    tested_out = simulate(LONE_CASE, changes | {"isolation.release_test": {"assay": "t", "after": 2}})
    assert [days_with(each, "isolation_days") for each in (plain, tested_out)] == [[0, 1, 2, 3, 4], [0, 1]]
    assert ["give isolation.release_test" in " ".join(each.findings) for each in (plain, tested_out)] == [True, False]


def test_behavior_and_a_measure_of_one_s_own_see_the_symptoms():
    class Counting(outpace.Measure):
        def each_day(self, run):
            run.count("ill", run.symptomatic.sum())

    behavior = {"contacts": {"maximal": 0}, "on_symptoms": {"maximal": 1}}
    changes = COLDS | {"mixing.contacts": 4, "behavior": behavior, "runs": 1}
    daily = simulate(LONE_CASE, changes, measures={"baseline": [Counting()]}).daily
    assert daily["ill"].to_list() == daily["uninfected_restricted_days"].to_list()
    assert daily["ill"].to_list() == daily["other_illnesses"].rolling_sum(3, min_samples=1).to_list()


def test_every_policy_meets_the_same_illnesses_and_alone_they_change_nothing():
    results = simulate(EPIDEMIC, {"other_illness": 0.02, "policies.all": {"isolation": {"days": 9, "on_symptoms": 1}}})
    usual, isolating = (results.daily.filter(policy=name) for name in ("baseline", "all"))
    assert usual["other_illnesses"].equals(isolating["other_illnesses"])
    assert usual["infections"].equals(simulate(EPIDEMIC).daily["infections"])
    assert "other_illness has no effect" in " ".join(simulate(EPIDEMIC, {"other_illness": 0.02}).notes)
    assert "other_illnesses" not in simulate(EPIDEMIC).runs


def test_the_compartments_still_add_up():
    daily = simulate(EPIDEMIC, EVERYTHING | {"other_illness": 0.05, "isolation.restart_on_symptoms": True}).daily
    assert daily.select(pl.sum_horizontal("^(present|isolated)_.*$").unique()).item() == 300
    assert daily.select(pl.min("isolated_true", "isolated_false")).row(0) >= (0, 0)


@pytest.mark.parametrize(
    "key", [{"other_illness": 0.01}, {"seeding.community": {"reported_per_day": 1, "population": 99}}]
)
def test_an_unbounded_population_has_no_uninfected_to_fall_ill(key):
    assert "needs a finite population" in refusal(UNBOUNDED, key)


@pytest.mark.parametrize(("specificity", "days"), [(1, list(range(2, 7))), (0, [2])])
def test_a_pause_in_testing_follows_only_an_isolation_with_a_positive_result(specificity, days):
    changes = {"other_illness.days": 99, "assays.t.specificity": specificity, "testing.t": {"assay": "t", "every": 1}}
    changes["isolation"] = {"days": 2, "on_symptoms": 1, "testing_pause": 90}
    assert days_with(simulate(LONE_CASE, ALWAYS_ILL | changes), "samples") == days
