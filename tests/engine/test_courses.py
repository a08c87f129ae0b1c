"""A variant's own course and immunity, and the infectious time of the vaccinated."""

import numpy as np
import polars as pl
import pytest
from support import (
    EPIDEMIC,
    EVERYTHING,
    LONE_CASE,
    ON_NETWORK,
    RESPONSE,
    UNBOUNDED,
    assert_mean,
    days_with,
    refusal,
    simulate,
)

LOAD = {"start": 1, "rise": 2, "fall": 4, "first": 10, "peak": 1e5, "last": 10, "infectious_above": 100}
LOGGED = {"report.events": True}
LONE_VARIANT = {"seeding.infected": 0, "variants.new.arrives": 0}


def story(changes):
    return simulate(LONE_CASE, changes | LOGGED).events.select("day", "event").rows()[1:]


def test_each_strain_s_immunity_has_its_own_length():
    changes = {"population.size": 2, "disease.immunity": 3, "variants.new.immunity": 9} | LOGGED
    events = simulate(LONE_CASE, changes).events.with_columns(pl.col("variant").forward_fill().over("person"))
    assert dict(events.filter(event="susceptible").select("variant", "day").rows()) == {"resident": 11, "new": 17}


def test_a_variant_s_immunity_can_wane_where_the_resident_strain_s_is_for_life():
    results = simulate(LONE_CASE, {"population.size": 2, "variants.new.immunity": 2})
    assert results.daily["n_susceptible"].to_list() == [0] * 10 + [1] * 10


def test_release_as_recovered_starts_the_variant_s_own_immunity():
    isolation = {"days": 1, "on_symptoms": 1, "release_as_recovered": True}
    assert story(LONE_VARIANT | {"variants.new.immunity": 4, "isolation": isolation})[-1] == (9, "susceptible")


@pytest.mark.parametrize(
    ("own", "expected"),
    [
        ({"stages": {"latent": 1}}, [(1, "presymptomatic"), (4, "symptomatic"), (7, "recovered")]),
        ({"stages": {"recovery": 5, "incubation": 3}}, [(2, "presymptomatic"), (3, "symptomatic"), (5, "recovered")]),
        ({"symptomatic": 0}, [(2, "asymptomatic"), (8, "recovered")]),
    ],
)
def test_a_variant_gives_only_the_stages_in_which_it_differs(own, expected):
    assert story(LONE_VARIANT | {"variants.new": own}) == expected
    assert story({"variants.new": own | {"arrives": 99}}) == story({})


def test_tests_see_a_variant_s_own_viral_load():
    changes = {"disease.viral_load": LOAD, "assays.t.detection_limit": 2e4, "testing.t": {"assay": "t", "every": 1}}
    assert days_with(simulate(LONE_CASE, changes | LONE_VARIANT), "positives") == [3]
    higher = simulate(LONE_CASE, changes | LONE_VARIANT | LOGGED | {"variants.new.viral_load.peak": 1e9})
    assert days_with(higher, "positives") == [2, 3, 4, 5]
    assert higher.events["viral_load"].max() == pytest.approx(1e9, rel=1e-5)


def test_a_variant_can_have_its_own_table_of_loads(write):
    usual, own = write("a.csv", "day,load\n1,1000\n2,1000\n"), write("b.csv", "day,load\n3,1000\n6,1000\n")
    changes = {"disease.viral_load": {"table": usual, "infectious_above": 100}, "variants.new.viral_load.table": own}
    assert days_with(simulate(LONE_CASE, changes | LONE_VARIANT), "n_infectious") == [3, 4, 5, 6]
    assert str(own) in simulate(LONE_CASE, changes)._outcome.manifest.inputs


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"variants.new.viral_load.rise": 1}, "described by its stages"),
        ({"disease.viral_load": LOAD, "variants.new.stages.latent": 1}, "described by its viral_load"),
        ({"disease.viral_load": LOAD, "variants.new.viral_load.table": "a.csv"}, "keys such as rise and peak"),
    ],
)
def test_a_variant_is_described_in_the_disease_s_own_way(changes, words):
    assert words in refusal(LONE_CASE, changes)


@pytest.mark.parametrize("mixing", [EVERYTHING, ON_NETWORK | RESPONSE], ids=["random", "network"])
def test_a_course_that_is_in_truth_the_same_changes_no_infection(mixing):
    usual = mixing | {"variants.new": {"arrives": 9, "infected": 5, "cross_immunity": 0.5}}
    same = {"vaccination.infectious": 999, "variants.new.immunity": {"dist": "uniform", "low": 14.5, "high": 15}}
    assert simulate(EPIDEMIC, usual | same).runs.equals(simulate(EPIDEMIC, usual).runs)


def test_a_variant_that_is_infectious_for_half_as_long_infects_half_as_many():
    changes = {"seeding.infected": 0, "variants.new": {"infected": 300, "stages": {"recovery": 5}}, "days": 9}
    results = simulate(UNBOUNDED, changes | LOGGED, runs=10)
    assert results.generations.filter(day=0)["r"].item() == pytest.approx(2.2 / 2, rel=0.08)
    # R over time allows for it too.
    assert results.daily.filter(pl.col("day") >= 2)["r"].mean() == pytest.approx(2.2 / 2, rel=0.08)


@pytest.mark.parametrize("source", [{}, {"seeding": {"infected": 0, "cases_per_day": 1}}, LONE_VARIANT])
@pytest.mark.parametrize(("vaccinated", "days"), [(0, 6), (1, 2)])
def test_the_vaccinated_have_their_own_infectious_time(source, vaccinated, days):
    results = simulate(LONE_CASE, source | {"population.vaccinated": vaccinated, "vaccination.infectious": 2})
    assert days_with(results, "n_infectious") == list(range(2, 2 + days))


def test_with_a_viral_load_it_only_cuts_the_time_short():
    changes = {"disease.viral_load": LOAD, "population.vaccinated": 1, "assays.t.detection_limit": 50}
    changes["testing.t"] = {"assay": "t", "every": 1}
    usual, cut, longer = (
        simulate(LONE_CASE, changes | own) for own in ({}, *({"vaccination.infectious": days} for days in (2, 9)))
    )
    assert [days_with(each, "n_infectious") for each in (usual, cut, longer)] == [[2, 3, 4, 5], [2, 3], [2, 3, 4, 5]]
    assert days_with(cut, "positives") == days_with(usual, "positives")


def test_r0_follows_the_cohorts_infectious_times():
    changes = {"population.vaccinated": 0.5, "vaccination.infectious": 3, "seeding.infected": 400, "days": 9}
    events = simulate(UNBOUNDED, changes | LOGGED, runs=10).events.filter(event="infected")
    first = events.filter(day=0)["person"].implode()
    caused = events.filter(pl.col("infector").is_in(first)).group_by("run").len()["len"]
    assert_mean(caused / 400, 2.2 * np.mean([1, 3 / 6]))


def test_an_infectious_time_that_only_a_policy_gives_holds_for_the_baseline_s_vaccinated_too():
    changes = {"population.vaccinated": 0.5, "policies.doses": {"vaccination": {"infectious": 2}}}
    results = simulate(EPIDEMIC, changes)
    assert results.summary["infections_change"].to_list() == [0, 0]
    assert "vaccination.infectious is given only in" in " ".join(results.notes)
    shorter = simulate(EPIDEMIC | {"vaccination": {"infectious": 4}}, changes)
    assert "The vaccine works differently than under the baseline" in " ".join(shorter.findings)


def test_check_says_what_a_variant_s_course_comes_to(command, write):
    scenario = write(
        "s.toml",
        "days = 9\npopulation.size = 9\ndisease = { rate = 1, stages = { latent = 2, infectious = 6 } }\n"
        "variants.new = { immunity = 30, stages.infectious = 3 }\n",
    )
    out = " ".join(command("check", scenario)[1].split())
    assert "3 days on average, against 6. With that course, a case transmits 0.5 times as much in all. Immunity" in out


@pytest.mark.parametrize("course", [{}, {"disease.viral_load": LOAD | {"infectiousness": "log_load"}}])
def test_a_community_s_r0_includes_the_shorter_infections_of_its_vaccinated(course):
    changes = {"disease.community": {"r0": 2, "vaccinated": 0.6, "risk_ratio": 4}, "population.vaccinated": 0.6}
    changes |= course | {"vaccination.infectious": 1, "seeding": {"infected": 0, "cases_per_day": 300}, "days": 9}
    first = simulate(UNBOUNDED, changes | LOGGED, runs=10).generations.filter(day=0)
    assert first["r"].item() == pytest.approx(2, rel=0.06)


@pytest.mark.parametrize("own", [{"vaccination.infectious": 2}, {"variants.new.stages.infectious": 2}])
def test_an_infection_that_is_over_before_its_symptoms_is_named(own):
    findings = " ".join(simulate(LONE_CASE, own | {"population.vaccinated": 1}).findings)
    assert "So 0% of those cases have symptoms, not 100%" in findings


def test_a_higher_load_makes_a_variant_spread_as_much_more_as_check_says():
    # Log10 load above the threshold adds up to 1 + 3 + 2 + 1 days, and with this peak to 2 + 5 + 3.5 + 2 + 0.5.
    changes = {"disease.viral_load": LOAD | {"infectiousness": "log_load"}, "seeding.infected": 0, "days": 9}
    results = simulate(UNBOUNDED, changes | LOGGED | {"variants.new": {"infected": 500, "viral_load": {"peak": 1e7}}})
    assert results._outcome.manifest.scenario.cases[0].derived.variant_courses["new"].spread == pytest.approx(13 / 7)
    assert results.generations.filter(day=0)["r"].item() == pytest.approx(2.2 * 13 / 7, rel=0.05)
