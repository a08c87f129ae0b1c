"""Whom quarantine is for, and testing to stay out of it."""

import pytest
from support import RESPONSE, TRICKLE, UNBOUNDED, assert_mean, counts_on, refusal, simulate, total

# The case tests positive on day 3, and the tracers reach the ten others that day.
TRACED = {
    "population.people.case.count": 1,
    "mixing.groups.everyone": "1 hour",
    "assays.a": {},
    "testing.t": {"assay": "a", "every": 30, "start": 3, "among": {"role": "case"}},
    "isolation.days": 9,
    "tracing.tracers": 1,
    "quarantine.days": 4,
}
DAILY = {"assay": "a", "every": 1}


@pytest.mark.parametrize(("among", "people"), [({}, 10), ({"vaccinated": False}, 7), ({"role": "case"}, 0)])
def test_it_is_only_for_those_in_among(among, people):
    changes = TRACED | {"quarantine.among": among, "population.people.other.vaccinated": 0.3}
    assert total(simulate(TRICKLE, changes), "quarantine_days") == 4 * people


def test_its_tests_go_on_while_it_lasts():
    results = simulate(TRICKLE, TRACED | {"quarantine.test": DAILY | {"every": 3}})
    assert (counts_on(results, "tests"), total(results, "quarantine_days")) == ({3: 1 + 10, 6: 10}, 40)


def test_those_who_test_stay():
    changes = TRACED | {"quarantine.test": DAILY | {"uptake": 0.4}, "quarantine.test_to_stay": True}
    runs = simulate(TRICKLE, changes, runs=400).runs
    assert (runs["tests"] + runs["quarantine_days"]).unique().to_list() == [1 + 40]
    assert (4 * runs["quarantines"] == runs["quarantine_days"]).all()
    assert_mean(runs["quarantines"], 6)


def test_a_contact_who_tests_positive_at_once_isolates_and_is_traced():
    changes = TRACED | {"quarantine.test": DAILY | {"assay": "b"}, "assays.b.specificity": 0}
    results = simulate(TRICKLE, changes | {"quarantine.test_to_stay": True})
    assert (counts_on(results, "isolations"), counts_on(results, "interviews")[3]) == ({3: 11}, 1)
    assert total(results, "interviews") == 11


def test_in_an_unbounded_population_it_can_go_by_vaccination_alone():
    changes = RESPONSE | {"population.vaccinated": 1, "quarantine.among": {"vaccinated": False}, "days": 15}
    assert simulate(UNBOUNDED, changes).runs["quarantines"].sum() == 0
    assert "quarantine.among: needs a finite" in refusal(UNBOUNDED, changes | {"quarantine.among": {"team": 1}})
