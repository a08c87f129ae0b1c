import pytest
from support import LONE_CASE, assert_mean, days_with, simulate, total

ONE_TEST = {"assays.a": {}, "testing.t": {"assay": "a", "every": 100, "start": 3}, "isolation.days": 10}
HEALTHY = {"seeding.infected": 0, "assays.a.specificity": 0}


def span(first, last):
    return list(range(first, last + 1))


@pytest.mark.parametrize(
    ("turnaround", "at_large", "pending"), [(0, [2], []), (1, [2, 3], [3]), (2, [2, 3, 4], [3, 4])]
)
def test_turnarounds_worked_out_on_paper(turnaround, at_large, pending):
    """Infectious from day 2 and sampled on day 3. The result comes before the day's transmission."""
    results = simulate(LONE_CASE, ONE_TEST | {"assays.a.turnaround": turnaround, "disease.symptomatic": 0})
    assert days_with(results, "samples") == [3]
    assert days_with(results, "pending") == pending
    assert days_with(results, "positives") == days_with(results, "isolations") == [3 + turnaround]
    assert days_with(results, "present_asymptomatic") == at_large
    assert days_with(results, "isolated_true") == span(3 + turnaround, 12 + turnaround)


@pytest.mark.parametrize("turnaround", [0, 1, 2])
def test_a_case_infects_until_its_result_arrives(turnaround):
    changes = {"population.size": 50_000, "days": 17, "disease.rate": 40, "disease.stages.latent": 10}
    changes |= {"testing.t.start": 11, "assays.a.turnaround": turnaround}
    assert days_with(simulate(LONE_CASE, ONE_TEST | changes), "infections") == span(10, 10 + turnaround)


def test_twelve_hours_is_tomorrow():
    assert days_with(simulate(LONE_CASE, ONE_TEST | {"assays.a.turnaround": "12 hours"}), "isolations") == [4]


def test_a_result_two_days_late_with_ten_days_from_the_sample_is_eight_days_away():
    results = simulate(LONE_CASE, ONE_TEST | {"assays.a.turnaround": 2, "isolation.counted_from": "sample"})
    assert days_with(results, "isolation_days") == span(5, 12)
    assert total(results, "isolation_days") == 8


def test_a_result_after_the_isolation_would_have_ended_isolates_nobody():
    results = simulate(LONE_CASE, ONE_TEST | {"assays.a.turnaround": 10, "isolation.counted_from": "sample"})
    assert (total(results, "positives"), total(results, "isolations")) == (1, 0)


def test_false_means_not_infected_when_sampled():
    healthy = simulate(LONE_CASE, ONE_TEST | HEALTHY)
    assert (total(healthy, "isolations"), total(healthy, "false_isolations")) == (1, 1)
    assert days_with(healthy, "isolated_false") == span(3, 12)
    recovered_by_the_result = simulate(LONE_CASE, ONE_TEST | {"assays.a.turnaround": 8})
    assert total(recovered_by_the_result, "false_isolations") == 0
    infected_by_the_result = {"assays.a.turnaround": 3, "seeding.cases_per_day": 0.2}
    results = simulate(LONE_CASE, ONE_TEST | HEALTHY | infected_by_the_result)
    assert (days_with(results, "infections"), days_with(results, "false_isolations")) == ([4], [6])


def test_isolation_is_not_restarted():
    results = simulate(LONE_CASE, ONE_TEST | {"assays.a.turnaround": 2, "isolation.on_symptoms": 1})
    assert days_with(results, "isolations") == [4]
    assert days_with(results, "isolation_days") == span(4, 13)


def test_symptoms_cause_isolation_once():
    results = simulate(LONE_CASE, {"isolation": {"days": 1, "on_symptoms": 1}})
    assert days_with(results, "isolation_days") == [4]


def test_symptoms_are_noticed_with_a_daily_chance_while_they_last():
    changes = {"population.size": 1000, "seeding.infected": 1000, "disease.symptomatic": 0.8}
    results = simulate(
        LONE_CASE, changes | {"isolation": {"days": 9, "on_symptoms": 0.5, "recognition": 0.3}}, runs=100
    )
    for waited in range(4):
        assert_mean(results.daily.filter(day=4 + waited)["isolations"], 400 * 0.3 * 0.7**waited)
    assert results.daily.filter(day=8)["isolations"].sum() == 0


def test_only_some_isolate_on_a_positive():
    changes = {"population.size": 500, "seeding.infected": 500, "isolation.on_positive": 0.7}
    assert_mean(simulate(LONE_CASE, ONE_TEST | changes, runs=50).runs["isolations"], 350)


def test_release_as_recovered():
    short = ONE_TEST | {"isolation.days": 2, "disease.immunity": 4}
    assert days_with(simulate(LONE_CASE, short), "n_infectious") == span(2, 7)
    cured = simulate(LONE_CASE, short | {"isolation.release_as_recovered": True})
    assert (days_with(cured, "n_infectious"), days_with(cured, "n_recovered")) == ([2, 3, 4], span(5, 8))
    long = simulate(LONE_CASE, short | {"isolation": {"release_as_recovered": True, "days": 7}})
    assert days_with(long, "n_recovered") == span(8, 13)  # immunity starts afresh on release, on day 10
    healthy = simulate(LONE_CASE, short | HEALTHY | {"isolation.release_as_recovered": True})
    assert days_with(healthy, "n_recovered") == []


def test_the_pause_in_testing_after_isolation():
    daily = ONE_TEST | {"testing.t.every": 1}
    assert days_with(simulate(LONE_CASE, daily), "samples") == [3, *span(13, 19)]
    assert days_with(simulate(LONE_CASE, daily | {"isolation.testing_pause": 4}), "samples") == [3, 17, 18, 19]


@pytest.mark.parametrize(("lasting", "share"), [(False, 1 - 0.4**8), (True, 0.6)])
def test_with_a_lasting_propensity_the_same_people_refuse_every_result(lasting, share):
    changes = {"population.size": 500, "seeding.infected": 500, "assays.t": {}, "testing.t": {"assay": "t", "every": 1}}
    changes["isolation"] = {"days": 20, "on_positive": 0.6, "lasting_propensity": lasting}
    results = simulate(LONE_CASE, changes, runs=20)
    assert_mean(results.runs["isolations"], 500 * share)
    assert ("a new chance with each result" in " ".join(results.findings)) != lasting


def test_whoever_isolates_for_one_illness_does_so_for_the_next():
    changes = {"population.size": 400, "days": 40, "disease.immunity": 0, "seeding": {"infected": 0, "daily_risk": 1}}
    changes |= {"isolation": {"days": 1, "on_symptoms": 0.3, "lasting_propensity": True}, "report.events": True}
    stays = simulate(LONE_CASE, changes).events.filter(event="isolated")["person"].value_counts()
    assert (stays["count"].unique().to_list(), stays.height) == ([4], pytest.approx(120, abs=30))
