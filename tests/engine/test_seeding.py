import pytest
from support import LONE_CASE, assert_mean, counts_on, days_with, refusal, simulate, total

AT_THE_SITE = {"reported_per_day": 1, "population": "site"}
CROWD = {"population.size": 1000}
EDMUNDS = CROWD | {"disease": {"symptomatic": 0.5, "stages": {"latent": 1, "incubation": 3, "infectious": 7}}}


@pytest.mark.parametrize("infected", [1, 500, 1000])
def test_starting_cases_are_exact_and_not_counted_as_infections(infected):
    results = simulate(LONE_CASE, CROWD | {"seeding.infected": infected}, runs=5)
    assert results.daily.filter(day=0)["n_exposed"].to_list() == [infected] * 5
    assert results.runs["infections"].sum() == 0


def test_days_since_infection_round_down():
    assert days_with(simulate(LONE_CASE, {"seeding.days_since_infection": 3.9}), "n_infectious") == [0, 1, 2, 3, 4]


def test_outside_risk_is_scaled_by_susceptibility():
    changes = {"days": 1, "seeding": {"infected": 0, "daily_risk": 0.1}, "population.vaccinated": 0.4}
    runs = simulate(LONE_CASE, CROWD | changes | {"vaccination.susceptibility": 0.5}, runs=300).runs
    assert runs["infections"].equals(runs["imported_infections"], check_names=False)
    assert_mean(runs["vaccinated_infections"], 400 * 0.05)
    assert_mean(runs["infections"], 400 * 0.05 + 600 * 0.1)


def test_the_isolated_are_not_exposed_outside():
    changes = {"disease": {"immunity": 0}, "isolation": {"days": 10, "on_symptoms": 1}, "seeding.daily_risk": 1}
    # Isolated on days 4-13, susceptible from day 8; outside infections come before the day's releases.
    assert days_with(simulate(LONE_CASE, changes), "infections") == [15]


def test_a_fixed_number_of_cases_each_day():
    results = simulate(LONE_CASE, CROWD | {"days": 4, "seeding.cases_per_day": 1.5})
    assert counts_on(results, "imported_infections") == {0: 1, 1: 2, 2: 1, 3: 2}


def test_one_report_a_day_gives_two_presymptomatic_and_seven_asymptomatic_cases():
    results = simulate(LONE_CASE, EDMUNDS | {"seeding.reported_per_day": 1}, runs=20)
    for run in results.daily.partition_by("run"):
        assert run["present_presymptomatic"][:3].to_list() == [2, 1, 0]
        assert run["present_asymptomatic"][:8].to_list() == [7, 6, 5, 4, 3, 2, 1, 0]
    assert total(results, "infections") == 0


@pytest.mark.parametrize("size", [100, 1000])
def test_the_pipeline_is_allotted_by_cohort_size_and_relative_risk(size):
    changes = {"days": 1, "population": {"size": size, "vaccinated": 0.8}, "vaccination.susceptibility": 0.1}
    changes |= {"seeding.reported_per_day": 0.1}  # a single case
    daily = simulate(LONE_CASE, EDMUNDS | changes, runs=4000).daily
    assert_mean(0.8 * size - daily["present_susceptible_vaccinated"], 0.08 / 0.28)


def test_too_many_starting_cases():
    assert "between 0 and 1 " in refusal(LONE_CASE, {"seeding.infected": 2})
    assert "the vaccinated" in refusal(LONE_CASE, {"seeding.among.vaccinated": True})
    assert "has none" in refusal(LONE_CASE, {"seeding.reported_per_day": 1, "disease.symptomatic": 0})


def test_one_reported_case_a_day_brings_in_two_if_half_have_symptoms():
    changes = {"population.size": 100, "disease.symptomatic": 0.5, "seeding": {"infected": 0, "community": AT_THE_SITE}}
    assert simulate(LONE_CASE, changes).daily["imported_infections"].to_list() == [2] * 20
    treated = simulate(LONE_CASE, changes | {"policies.drug": {"disease": {"symptomatic": 0.1}}})
    assert treated.summary["imported_infections"].to_list() == [40, 40]


def test_a_community_s_reports_give_each_person_its_risk():
    community = {"reported_per_day": 50, "population": 20_000, "reporting": "25%"}
    site = {"population.size": 1000, "runs": 20, "seeding.infected": 0}
    results = simulate(LONE_CASE, site | {"seeding.community": community})
    assert_mean(results.runs["imported_infections"], 1000 * (1 - 0.99**20))
    both = simulate(LONE_CASE, site | {"seeding.community": community, "seeding.daily_risk": 0.01})
    assert_mean(both.runs["imported_infections"], 1000 * (1 - 0.99**40))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"seeding.community": AT_THE_SITE, "disease.symptomatic": 0}, "Give `reporting`"),
        ({"seeding.community": {"reported_per_day": 9, "population": 10, "reporting": 0.5}}, "over its population"),
        ({"seeding.community": AT_THE_SITE | {"reporting": 0}}, "must be above 0"),
        ({"seeding.community": {"reported_per_day": 50}}, "seeding.community.population"),
    ],
)
def test_reports_that_imply_nothing_possible_are_refused(changes, words):
    assert words in refusal(LONE_CASE, changes)
