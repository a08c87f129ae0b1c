"""When a response begins and ends, worked out by hand."""

import polars as pl
import pytest
from support import LONE_CASE, TRICKLE, counts_on, days_with, simulate, total

WEEKDAYS = {"schedules.week.weekdays": ["mon", "tue", "wed", "thu", "fri"]}
HOME = {"among": {"role": "other"}, "stay_home": 1}


def responding(response, changes=None, base=TRICKLE):
    return simulate(base, {"responses.r": HOME | response} | (changes or {}))


@pytest.mark.parametrize(
    ("response", "days"),
    [
        ({"when": {"cases": 1}, "lasts": 1}, [5, 7, 9]),
        ({"when": 2, "lasts": 1}, [7]),  # the two are used up, and the third is alone
        ({"when": {"cases": 2, "within": 3}, "lasts": 2}, [7, 8]),  # days 5 to 7
        ({"when": {"cases": 2, "within": 2}, "lasts": 2}, []),
        ({"when": {"cases": 3, "within": 5}, "lasts": 2}, [9, 10]),
        ({"when": {"cases": 3, "within": 4}, "lasts": 2}, []),
        ({"when": 1, "lasts": 3}, [5, 6, 7, 9, 10, 11]),  # the case of day 7 comes while it is in force
        ({"when": 1, "lasts": 2}, [5, 6, 7, 8, 9, 10]),
        ({"when": 1, "lasts": 1, "delay": 3}, [8, 12]),  # and here while it is pending
        ({"when": 1, "lasts": 3, "counted_from": "last case"}, [5, 6, 7, 8, 9, 10, 11]),
        ({"when": 2, "lasts": 3, "delay": 1, "counted_from": "last case"}, [8, 9, 10, 11, 12]),
        ({"when": 1, "lasts": 1, "delay": 3, "counted_from": "last case"}, [8, 9, 10, 11, 12]),
        ({"when": 3}, list(range(9, 30))),
        ({"when": 1, "lasts": "36 hours", "end": 7}, [5, 6, 7]),
        ({"when": 2, "lasts": 2, "start": 15}, [15, 16]),
        ({"when": {"cases": 2, "within": 9}, "lasts": 2, "start": 15}, [15, 16]),
        ({"when": {"cases": 2, "within": 8}, "lasts": 2, "start": 15}, []),
        ({"lasts": 2}, [0, 1]),
        ({"start": 3, "delay": 1, "lasts": 2}, [4, 5]),
        ({"start": 12, "end": 13}, [12, 13]),
        ({"start": "2026-01-01", "lasts": 6}, [0, 1]),
    ],
)
def test_the_days_that_it_covers(response, days):
    results = responding(response, {"start": "2026-01-05"})
    assert counts_on(results, "response_days_lost") == dict.fromkeys(days, 10)
    assert days_with(results, "response_days") == days


def test_the_results_say_how_often_each_began_and_for_how_long():
    late = HOME | {"when": 3, "delay": 1, "lasts": 4}
    results = responding({"when": 1, "lasts": 3}, {"responses.late": late})
    assert results.responses.drop("setting", "policy", "run").rows() == [("r", 2, 6, 60), ("late", 1, 4, 20)]
    assert counts_on(results, "responses_begun") == {5: 1, 9: 1, 10: 1}


def test_a_weekend_counts_toward_its_length_but_is_not_lost():
    """Day 5 is a Saturday, on which the case becomes known all the same."""
    results = responding({"when": 1, "lasts": 4}, WEEKDAYS | {"population.people.case.count": 1, "costs.lost_day": 3})
    assert (days_with(results, "response_days"), counts_on(results, "days_lost")) == ([5, 6, 7, 8], {7: 10, 8: 10})
    assert total(results, "cost") == 60


def test_a_day_that_is_lost_anyway_counts_once():
    results = responding({"when": 1, "lasts": 4, "among": {}}, {"isolation.days": 2, "population.people.case.count": 1})
    assert counts_on(results, "days_lost") == dict.fromkeys(range(5, 9), 11)
    assert counts_on(results, "response_days_lost") == {5: 10, 6: 10, 7: 11, 8: 11}


def test_each_group_has_its_own_count_and_a_blank_is_no_group():
    roster = pl.DataFrame(
        {"id": range(9), "class": ["a", "a", "a", "b", "b", "b", "b", None, None], "first": [1, 1, 0, 1, 0, 0, 0, 1, 1]}
    )
    changes = {"population": {"roster": roster}, "seeding": {"infected": 5, "among": {"first": 1}}}
    changes |= {"isolation": {"days": 1, "on_symptoms": 1}, "report.by": "class"}
    for cases, lost in ((2, [2 + 4, 1, 2]), (1, [2 + 4, 1 + 7, 2])):
        results = responding({"when": cases, "by": "class", "lasts": 2, "among": {}}, changes, LONE_CASE)
        assert results.groups["days_lost"].to_list() == lost
        assert (total(results, "responses_begun"), total(results, "response_days")) == (3 - cases, 6 - 2 * cases)


def test_someone_in_two_groups_sets_off_both_and_stays_home_once(write):
    roster = write("r.csv", "id,class,first\n1,a,1\n1,b,1\n2,a,0\n3,b,0\n4,c,0\n5,a,0\n5,b,0\n")
    changes = {"population": {"roster": roster}, "seeding.among": {"first": 1}, "isolation": TRICKLE["isolation"]}
    results = responding({"when": 1, "by": "class", "lasts": 1, "among": {}}, changes, LONE_CASE)
    assert (counts_on(results, "responses_begun"), counts_on(results, "days_lost")) == ({4: 2}, {4: 4})


@pytest.mark.parametrize(
    ("share", "days"), [("15%", [7, 8, 9, 10, 11, 12, 13, 14]), ("23%", [9, 10, 11, 12]), ("24%", [])]
)
def test_absence_sets_it_off_but_its_own_does_not(share, days):
    """Of 13 people, one is away from day 5 to 12, the second from 7 to 14 and the third from 9 to 16."""
    assert (
        days_with(responding({"when": {"absent": share}, "lasts": 4}, {"isolation.days": 8}), "response_days") == days
    )


def test_absence_counts_those_who_are_due_and_too_ill():
    changes = WEEKDAYS | {"isolation": False, "disease.too_ill": 1, "population.people.case.count": 1}
    assert days_with(responding({"when": {"absent": "9%"}, "lasts": 3}, changes), "response_days") == [7, 8, 9]


TESTED = {"assays.a": {}, "testing.t": {"assay": "a", "every": 1, "among": {"role": "case"}}}


def test_an_infection_is_one_case_however_often_it_shows():
    changes = TESTED | {"population.people.case.count": 1, "assays.a.turnaround": 2}
    assert days_with(responding({"when": 1, "lasts": 1}, changes), "response_days") == [3]


def test_a_second_infection_is_a_second_case():
    changes = {"population.people.case.count": 1, "disease.immunity": 0, "days": 22}
    results = responding({"when": 1, "lasts": 1}, changes)
    assert days_with(results, "response_days") == [day + 4 for day in days_with(results, "infections")[:2]] == [5, 15]


@pytest.mark.parametrize(("every", "days"), [(1, [0]), (14, [0]), (15, [0, 15])])
def test_a_false_positive_is_a_case_and_a_new_one_after_two_weeks(every, days):
    changes = TESTED | {"seeding": False, "assays.a.specificity": 0, "testing.t.every": every}
    assert days_with(responding({"when": 1, "lasts": 1}, changes), "response_days") == days


def test_a_positive_that_its_confirmation_refutes_is_no_case():
    changes = TESTED | {"seeding": False, "assays.a.specificity": 0, "assays.b": {}, "testing.t.confirm.assay": "b"}
    assert total(responding({"when": 1, "lasts": 1}, changes), "responses_begun") == 0


def test_another_illness_is_a_case():
    changes = {"seeding": False, "other_illness": {"daily_chance": 1, "days": 40}}
    assert days_with(responding({"when": 13, "lasts": 1}, changes), "response_days") == [0]


def test_an_infection_that_nobody_sees_sets_off_nothing():
    results = responding({"when": 1, "lasts": 1}, {"disease.symptomatic": 0, "other_illness": 1e-12})
    assert (total(results, "infections"), total(results, "responses_begun")) == (3, 0)
