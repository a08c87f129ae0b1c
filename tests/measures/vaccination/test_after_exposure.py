"""Doses that come just after an infection."""

import polars as pl
import pytest
from support import TRICKLE, assert_mean, counts_on, simulate, total

# One person is infected on day 1, and would be infectious from day 7.
EXPOSED = {"population.people.case.count": 1, "disease.stages": {"latent": 6, "incubation": 7}, "days": 12}
EXPOSED |= {"vaccination": {"susceptibility": 0, "delay": 14, "after_exposure": {"within": 3, "averts": 1}}}


@pytest.mark.parametrize(
    ("day", "changes", "stopped"), [(1, {}, 1), (4, {}, 1), (5, {}, 0), (4, {"disease.stages.latent": 3}, 0)]
)
@pytest.mark.parametrize("clinic", [True, False])
def test_a_dose_in_time_takes_the_infection_back(day, changes, stopped, clinic):
    doses = {"responses.r": {"start": day, "vaccinate": 1}}
    if clinic:
        doses = {"vaccination.start": day, "vaccination.doses_per_day": 11}
    results = simulate(TRICKLE, EXPOSED | changes | doses | {"report.by": "role", "severity": {}})
    assert counts_on(results, "stopped_infections") == ({day: 1} if stopped else {})
    left = [total(results, name) for name in ("infections", "imported_infections", "illnesses", "isolations")]
    assert [*left, results.groups["infections"].sum(), results.group_daily["infections"].sum()] == [1 - stopped] * 6


def test_a_later_infection_is_no_reinfection_and_the_log_has_both():
    changes = {"vaccination.susceptibility": 1, "responses.r": {"start": 2, "vaccinate": 1}, "report.events": True}
    results = simulate(TRICKLE, EXPOSED | changes)
    assert (counts_on(results, "infections"), total(results, "reinfections")) == ({3: 1}, 0)
    logged = results.events.filter(pl.col("event").is_in(["infected", "stopped"]))
    assert logged.select("day", "event").rows() == [(1, "infected"), (2, "stopped"), (3, "infected")]


@pytest.mark.parametrize("day", [0, 3])
def test_the_measles_vaccine_saves_its_share_just_before_an_exposure_and_just_after(day):
    scenario = {
        "days": 13,
        "population": {"size": 100},
        "disease": {"preset": "measles", "rate": 0},
        "seeding": {"daily_risk": 1 if day else 0.2},
        "vaccination": {"preset": True},
        "responses": {"r": {"start": day, "vaccinate": 1}},
    }
    infections = simulate(scenario, runs=200).runs["infections"]
    assert_mean(infections, 17 if day else 17 * (1 - 0.8**13))


def test_a_leaky_vaccine_does_as_well_before_an_exposure_as_after():
    scenario = {
        "days": 9,
        "population": {"size": 1000},
        "disease": {"rate": 0.2, "stages": {"latent": 5, "infectious": 1}},
        "seeding": {"infected": 200},
        "vaccination": {"susceptibility": 0.3, "delay": 14, "after_exposure": {"within": 1, "averts": 0.6}},
    }
    for day in (4, 6):  # the cases are infectious on day 5
        infections = simulate(scenario, {"responses.r": {"start": day, "vaccinate": 1}}, runs=300).runs["infections"]
        assert_mean(infections, 0.4 * 800 * 0.04, slack=0.3)
    late = {"vaccination.after_exposure.averts": 0.8, "responses.r.vaccinate": 1}
    assert "a late dose looks better than an early one" in " ".join(simulate(scenario, late, runs=1).notes)
