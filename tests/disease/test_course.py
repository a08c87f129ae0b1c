import pytest
from support import LONE_CASE, assert_mean, days_with, refusal, simulate

import outpace
from outpace.running.plan import plan_study

HINGE = {"start": 2, "rise": 2, "fall": 4, "first": 1e2, "peak": 1e8, "last": 1e0, "infectious_above": 1e4}


def span(first, last):
    return list(range(first, last + 1))


def detected_on(changes, limit):
    daily_test = {"assays.a.detection_limit": limit, "testing.t": {"assay": "a", "every": 1}}
    return days_with(simulate(LONE_CASE, changes | daily_test), "positives")


@pytest.mark.parametrize(
    ("stages", "infectious", "symptomatic"),
    [
        ({}, span(2, 7), span(4, 7)),
        ({"latent": 1.4, "infectious": 2.4, "incubation": False}, [2, 3], [2, 3]),  # ends at ceil(3.8), not 2 + 3
        ({"latent": 0.1, "infectious": 2.9, "incubation": 9}, [1, 2], []),
        ({"latent": "12 hours", "recovery": "84 hours", "incubation": 0}, span(1, 3), span(1, 3)),
        ({"latent": 5, "recovery": 3}, [], []),
    ],
)
def test_stages(stages, infectious, symptomatic):
    results = simulate(LONE_CASE, {"disease.stages": stages})
    assert days_with(results, "n_infectious") == infectious
    assert days_with(results, "present_symptomatic") == symptomatic


def test_immunity_lasts_from_the_end_of_the_infection():
    assert days_with(simulate(LONE_CASE, {"disease.immunity": 5}), "n_recovered") == span(8, 12)
    assert days_with(simulate(LONE_CASE, {"disease.immunity": 0}), "n_susceptible") == span(8, 19)
    assert days_with(simulate(LONE_CASE), "n_susceptible") == []


def test_a_curve_that_is_straight_in_logs():
    # log10 load on days 2 to 7: 2, 5, 8, 6, 4, 2
    changes = {"disease.viral_load": HINGE}
    assert days_with(simulate(LONE_CASE, changes), "n_infectious") == [3, 4, 5]
    assert detected_on(changes, 10) == span(2, 7)
    assert detected_on(changes, 100) == span(3, 6)
    assert detected_on(changes, 1e5) == [4, 5]


def test_a_curve_that_is_straight_in_copies():
    # Load on days 2 to 7, in millions: 0.0001, 50, 100, 75, 50, 25
    changes = {"disease.viral_load": HINGE | {"scale": "linear"}}
    assert days_with(simulate(LONE_CASE, changes), "n_infectious") == span(3, 7)
    assert detected_on(changes, 6e7) == [4, 5]


def test_symptoms_follow_the_peak_and_lengthen_the_fall():
    changes = {"disease.viral_load": HINGE | {"symptom_lag": 2, "last": 1e4}}
    assert days_with(simulate(LONE_CASE, changes), "present_symptomatic") == span(6, 9)
    assert days_with(simulate(LONE_CASE, changes | {"disease.symptomatic": 0}), "n_infectious") == span(3, 7)


def test_a_users_curve_with_a_rebound(write):
    table = write("curve.csv", "Day;Viral load\n1;0\n3;1.000.000\n5;100\n6;100000\n8;0\n")
    changes = {"disease.viral_load": {"table": str(table), "infectious_above": 500}}
    assert detected_on(changes, 500) == [2, 3, 4, 6]  # log10 load on days 2 to 7: 3, 6, 4, 2, 5, 2.5
    assert detected_on(changes | {"disease.viral_load.scale": "linear"}, 500) == [2, 3, 4, 6, 7]
    crowd = {"population.size": 100_000, "disease.rate": 30, "disease.viral_load.infectious_above": 2000}
    # Those infected on day 3 are themselves infectious from day 6, so day 5 shows the dip alone.
    assert days_with(simulate(LONE_CASE, changes | crowd | {"days": 7}), "infections") == [3, 4, 6]


def test_each_infection_draws_one_of_the_users_curves(write):
    table = write("curves.csv", "curve,day,log10_load\na,1,5\na,2,5\nb,1,5\nb,6,5\n")
    changes = {"population.size": 200, "seeding.infected": 200}
    results = simulate(
        LONE_CASE, changes | {"disease.viral_load": {"table": str(table), "infectious_above": 1}}, runs=50
    )
    assert_mean(results.daily.filter(day=5)["n_infectious"], 100)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("day,load\n1,5\n1,6\n", "line 3: this day appears twice"),
        ("day,load\n1,5\n2,-6\n", "line 3: the load must be"),
        ("day,load\n1,5\n2,high\n", "line 3: 'high' in column 'load' is not a number"),
        ("day,laod\n1,5\n2,6\n", 'as in load = "laod"'),
        ("day,load\n1,5\n", "at least two rows"),
    ],
)
def test_bad_curves(write, content, message):
    changes = {"disease.viral_load": {"table": str(write("c.csv", content)), "infectious_above": 1}}
    assert message in refusal(LONE_CASE, changes)


def test_the_infectious_time_of_pine_et_al():
    derived = plan_study(outpace.load("sico")).manifest.scenario.cases[0].derived
    assert derived.infectious_days == pytest.approx(2 + 6.5 + 0.5 * 1.5, abs=0.01)
    assert derived.r0 == pytest.approx(3.7, abs=0.005)
