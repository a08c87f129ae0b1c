"""A drug for known cases."""

import pytest
from support import LONE_CASE, TRICKLE, assert_mean, counts_on, days_with, simulate, total

KNOWN = {"isolation": {"days": 1, "on_symptoms": 1}}
TESTED = {"assays.a": {}, "testing.t": {"assay": "a", "every": 1}}
SEVERE = {"severity": {"admission": 0.5, "death": 0.1}, "population.people.case.count": 1}


@pytest.mark.parametrize(
    ("known", "treatment", "treated", "infectious"),
    [
        (KNOWN, {"infectious": 2}, [4], [2, 3, 4, 5]),
        (KNOWN, {"infectious": 0}, [4], [2, 3]),
        (KNOWN, {"infectious": 1, "delay": 2}, [6], [2, 3, 4, 5, 6]),
        (KNOWN, {"infectious": 9}, [4], [2, 3, 4, 5, 6, 7]),
        (KNOWN, {"infectious": 0, "start": 5}, [], [2, 3, 4, 5, 6, 7]),
        (KNOWN, {"infectious": 0, "among": {"vaccinated": True}}, [], [2, 3, 4, 5, 6, 7]),
        (TESTED, {"infectious": 3}, [0], [2]),
        (TESTED, {"infectious": 1}, [0], []),
    ],
)
def test_it_cuts_the_infectious_days_short(known, treatment, treated, infectious):
    results = simulate(LONE_CASE, known | {"treatment": treatment | {"price": 30}})
    assert (days_with(results, "treatments"), days_with(results, "n_infectious")) == (treated, infectious)
    assert (total(results, "treatment_cost"), results.daily["n_recovered"][-1]) == (30 * len(treated), 1)


@pytest.mark.parametrize(
    ("changes", "left"),
    [
        ({}, 0.2),
        ({"treatment.delay": 2}, 0.2),
        ({"treatment.delay": 2, "treatment.within": 2}, 0.2),
        ({"treatment.delay": 2, "treatment.within": 1}, 1),
        ({"treatment.delay": 4}, 1),  # the infection is over
        (TESTED, 0.2),  # before the symptoms
        ({"treatment.severity": 0}, 0),
    ],
)
def test_it_lowers_the_chances_of_an_illness_on_the_day_it_began(changes, left):
    results = simulate(TRICKLE, SEVERE | {"treatment.severity": 0.2, "report.by": "role"} | changes)
    assert counts_on(results, "illnesses") == {5: 1}
    assert counts_on(results, "admissions") == pytest.approx({5: 0.5 * left} if left else {})
    assert results.groups["deaths"].to_list() == pytest.approx([0.1 * left, 0])


def test_false_cases_are_treated_too_as_far_as_they_accept():
    changes = TESTED | {"seeding": False, "assays.a.specificity": 0, "treatment": {"infectious": 1, "uptake": 0.7}}
    assert_mean(simulate(TRICKLE, changes, runs=200).runs["treatments"], 0.7 * 13)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"treatment.infectious": 1}, "Nobody is ever treated: nothing makes a case known"),
        (KNOWN | {"treatment": {"infectious": 1, "uptake": 0}}, "Nobody is ever treated: treatment.uptake is 0"),
        (KNOWN | {"treatment.price": 1}, "Treatment has no effect"),
        (KNOWN | {"treatment.severity": 0.5}, "treatment.severity has no effect without [severity]"),
    ],
)
def test_one_that_can_do_nothing_gets_a_warning(changes, warning):
    assert warning in " ".join(simulate(LONE_CASE, changes).notes)
