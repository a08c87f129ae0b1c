"""The order of Londner et al., in which a day's contacts come before its samples and calls."""

import polars as pl
import pytest
from support import EPIDEMIC, LONE_CASE, RESPONSE, UNBOUNDED, assert_same_results, counts_on, simulate

CONTACTS_FIRST = {"day_order": "contacts first"}
# The one case surely infects the other person on day 2, when it becomes infectious.
PAIR = {
    "population.size": 2,
    "disease.rate": 999,
    "assays.t": {},
    "testing.daily": {"assay": "t", "every": 1, "start": 2},
}


@pytest.mark.parametrize(("order", "positives"), [("tests first", 1), ("contacts first", 2)])
def test_a_case_can_be_sampled_on_the_day_of_its_infection(order, positives):
    results = simulate(LONE_CASE, PAIR | {"day_order": order})
    assert (counts_on(results, "infections"), counts_on(results, "positives")[2]) == ({2: 1}, positives)


@pytest.mark.parametrize(("order", "infections"), [("tests first", {}), ("contacts first", {2: 1})])
def test_a_result_on_the_spot_comes_too_late_for_that_day_s_contacts(order, infections):
    results = simulate(LONE_CASE, PAIR | {"day_order": order, "isolation.days": 10})
    assert counts_on(results, "infections") == infections


@pytest.mark.parametrize(
    ("order", "notified"),
    [("tests first", {3: 4, 4: 2, 5: 2, 6: 2, 7: 2, 8: 2}), ("contacts first", {3: 6, 4: 2, 5: 2, 6: 2, 7: 2})],
)
def test_each_contact_of_an_uploader_is_notified_once_and_as_soon_as_it_has_taken_place(order, notified):
    changes = {"population.size": "unbounded", "mixing.contacts": 2, "app.adoption": 1, "assays.t": {}}
    changes["testing.once"] = {"assay": "t", "daily_chance": 1, "start": 3, "end": 3}
    assert counts_on(simulate(LONE_CASE, changes | {"day_order": order}), "notifications") == notified


def test_without_measures_the_order_changes_nothing():
    assert_same_results(simulate(EPIDEMIC, CONTACTS_FIRST), simulate(EPIDEMIC))


def test_a_policy_that_changes_the_order_is_warned_of():
    findings = simulate(UNBOUNDED, RESPONSE | {"policies.late": CONTACTS_FIRST}).findings
    assert "Changing day_order changes the site" in " ".join(findings)


def test_an_interview_covers_the_same_day_s_contacts():
    changes = {"population.size": "unbounded", "mixing.contacts": 2, "tracing": {"tracers": 9, "lookback": 1}}
    changes |= {"assays.t": {}, "testing.once": {"assay": "t", "daily_chance": 1, "start": 1, "end": 1}}
    listed = [
        simulate(LONE_CASE, changes | order).runs.select(pl.col("calls_listed")).item()
        for order in ({}, CONTACTS_FIRST)
    ]
    assert listed == [1, 3]  # a case's first contacts are those of day 1


@pytest.mark.parametrize(("app", "warned"), [({}, True), ({"app.adoption": 1, "mixing.contacts": 1}, False)])
def test_a_same_day_result_is_said_to_gain_nothing_unless_contacts_are_traced(app, warned):
    findings = simulate(LONE_CASE, PAIR | CONTACTS_FIRST | app | {"isolation.days": 5, "disease.rate": 0}).findings
    assert ("prevents no more than one on the next morning" in " ".join(findings)) == warned
