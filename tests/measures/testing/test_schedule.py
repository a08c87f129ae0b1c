import datetime
import re

import numpy as np
import pytest
from support import LONE_CASE, assert_mean, counts_on, days_with, simulate, total

MONDAY = datetime.date(2026, 1, 5)
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
SITE = LONE_CASE | {
    "start": MONDAY,
    "population": {"size": 10},
    "seeding": {},
    "assays": {"onsite": {"price": 10}, "offsite": {"price": 100, "turnaround": 2}},
    "testing": {"t": {"assay": "onsite", "every": 7}},
}


def sampled(program, **changes):
    return days_with(simulate(SITE, {"testing.t": program} | changes), "samples")


def test_start_and_end_as_days_or_dates():
    assert sampled({"every": 3, "start": 2, "end": 8}) == [2, 5, 8]
    assert sampled({"every": 3, "start": datetime.date(2026, 1, 7), "end": "2026-01-13"}) == [2, 5, 8]
    assert sampled({"start": datetime.date(2026, 1, 1)}) == [3, 10, 17]


def test_84_hours_is_four_days():
    assert sampled({"every": "84 hours"}) == [0, 4, 8, 12, 16]
    personal = sampled({"every": "84 hours", "staggered": True}, **{"population.size": 1})
    assert personal[0] < 4 and set(np.diff(personal)) == {4}


def test_a_round_due_on_a_weekend_or_holiday_is_held_on_the_next_open_day():
    assert sampled({"start": 5, "weekdays": WEEKDAYS}) == [7, 14]
    assert sampled({"every": 3, "weekdays": WEEKDAYS}) == [0, 3, 7, 9, 14, 15, 18]
    assert sampled({"weekdays": WEEKDAYS, "holidays": [datetime.date(2026, 1, 12), 8]}) == [0, 9, 14]
    assert sampled({"every": 1, "weekdays": ["Sunday"]}, start=datetime.date(2026, 1, 9)) == [2, 9, 16]


def test_a_personal_schedule_counts_from_the_delayed_sample():
    """Every 4 days, closed on days 5-6 and 12-13, for each of the four possible first days."""
    program = {"every": "84 hours", "staggered": True, "weekdays": WEEKDAYS}
    daily = simulate(SITE, {"testing.t": program, "population.size": 1, "days": 16}, runs=40).daily
    patterns = {tuple(run.filter(samples=1)["day"]) for run in daily.partition_by("run")}
    assert patterns == {(0, 4, 8, 14), (1, 7, 11, 15), (2, 7, 11, 15), (3, 7, 11, 15)}


def test_staggered_first_days_are_uniform_and_monday_takes_the_weekend():
    changes = {"population.size": 700, "testing.t": {"staggered": True, "weekdays": WEEKDAYS}}
    daily = simulate(SITE, changes, runs=50).daily
    for day, expected in ((0, 100), (4, 100), (7, 300), (8, 100), (14, 300)):
        assert_mean(daily.filter(day=day)["samples"], expected)


def test_the_day_the_kits_run_out_without_overflow():
    assert counts_on(simulate(SITE, {"days": 9, "assays.onsite.kits_per_day": 4}), "samples") == {
        0: 4,
        1: 4,
        2: 2,
        7: 4,
        8: 4,
    }


def test_the_day_the_kits_run_out_with_overflow():
    changes = {"days": 3, "assays.onsite": {"kits_per_day": 4, "overflow": "offsite"}, "assays.offsite.specificity": 0}
    results = simulate(SITE, changes)
    assert counts_on(results, "samples") == {0: 10}
    assert counts_on(results, "results") == {0: 4, 2: 6}
    assert counts_on(results, "positives") == {2: 6}
    assert counts_on(results, "cost") == {0: 4 * 10 + 6 * 100}


@pytest.mark.parametrize(("first", "on_site"), [(False, 4), (True, 0)])
def test_programs_draw_on_kits_in_the_order_written(first, on_site):
    """The four unvaccinated are infected, and only on-site results arrive on day 0."""
    programs = {str(v): {"assay": "onsite", "every": 7, "among": {"vaccinated": v}} for v in (first, not first)}
    changes = {"population.vaccinated": 0.6, "seeding": {"infected": 4, "among": {"vaccinated": False}}}
    changes |= {"assays.onsite": {"kits_per_day": 5, "overflow": "offsite"}}
    assert simulate(SITE | {"testing": programs}, changes).daily["positives"][0] == on_site


def test_scarce_kits_go_at_random(write):
    roster = write("staff.csv", "id,sick\n" + "".join(f"{n},{n == 9}\n" for n in range(10)))
    changes = {"days": 1, "population.roster": str(roster), "seeding": {"infected": 1, "among": {"sick": True}}}
    assert_mean(simulate(SITE, changes | {"assays.onsite.kits_per_day": 3}, runs=3000).runs["positives"], 0.3)


@pytest.mark.parametrize("staggered", [False, True])
def test_awaiting_a_result_costs_nobody_an_appointment(staggered):
    program = {"assay": "offsite", "every": 1, "staggered": staggered}
    results = simulate(SITE, {"testing.t": program, "days": 6, "assays.offsite.turnaround": 3})
    assert results.daily["samples"].to_list() == [10] * 6
    assert results.daily["pending"].to_list() == [10, 20, 30, 30, 30, 30]
    assert counts_on(results, "results") == {3: 10, 4: 10, 5: 10}


@pytest.mark.parametrize("staggered", [False, True])
@pytest.mark.parametrize("weekdays", [["mon"], ["mon", "tue"], ["mon", "wed", "fri"], WEEKDAYS])
def test_closed_days_leave_the_interval_as_written_or_the_report_gives_the_real_one(weekdays, staggered):
    changes = {"days": 840, "population.size": 1, "testing.t": {"weekdays": weekdays, "staggered": staggered}}
    for every in (2, 3, 4, 8):
        results = simulate(SITE, changes | {"testing.t.every": every})
        stated = re.search(r"every ([\d.]+) days on average", " ".join(results.findings))
        assert 840 / results.runs["samples"][0] == pytest.approx(float(stated[1]) if stated else every, rel=0.05)


def test_positives_from_samples_before_an_isolation_do_not_start_another():
    changes = {"testing.t": {"assay": "offsite", "every": 1}, "assays.offsite.turnaround": 5, "seeding.infected": 1}
    assert days_with(simulate(SITE, changes | {"isolation.days": 3}), "isolation_days") == [5, 6, 7]


def test_each_awaited_sample_keeps_its_own_result():
    """The case is infected through day 7, so the samples of days 0 to 7 are positive."""
    changes = {"testing.t": {"assay": "offsite", "every": 1}, "assays.offsite.turnaround": 4, "seeding.infected": 1}
    assert days_with(simulate(SITE, changes), "positives") == list(range(4, 12))


def test_two_programs_on_one_day_both_take_their_samples():
    changes = {"days": 3, "testing.t.assay": "offsite", "testing.second": {"assay": "onsite", "every": 7}}
    assert counts_on(simulate(SITE, changes), "results") == {0: 10, 2: 10}


def test_thirty_awaited_results_are_the_most_and_the_report_says_so():
    results = simulate(
        SITE, {"testing.t": {"assay": "offsite", "every": 1}, "days": 42, "assays.offsite.turnaround": 40}
    )
    assert days_with(results, "samples") == [*range(30), 40, 41]
    assert "cannot keep its interval, because nobody awaits over 30 results" in " ".join(results.findings)


def test_selection_follows_todays_vaccination():
    changes = {"days": 5, "testing.t": {"every": 1, "among": {"vaccinated": False}}, "vaccination.doses_per_day": 3}
    assert counts_on(simulate(SITE, changes), "samples") == {0: 10, 1: 7, 2: 4, 3: 1}


def test_uptake_is_the_same_people_each_time_and_attendance_is_not():
    daily = simulate(SITE, {"population.size": 200, "testing.t.uptake": 0.6}, runs=60).daily
    assert daily.filter(day=0)["samples"].equals(daily.filter(day=7)["samples"])
    assert_mean(daily.filter(day=0)["samples"], 120)
    daily = simulate(SITE, {"population.size": 200, "testing.t.attendance": 0.6}, runs=60).daily
    assert not daily.filter(day=0)["samples"].equals(daily.filter(day=7)["samples"])
    assert_mean(daily.filter(day=7)["samples"], 120)
    assert daily.filter(day=1)["samples"].sum() == 0


def test_testing_steps_up_while_recent_positives_exceed_the_threshold():
    """Two cases test positive through day 7. The last positives, on day 6, drop out of the count on day 10."""
    changes = {"seeding.infected": 2}
    assert sampled({"step_up": {"above": 1, "within": 4, "every": 2}}, **changes) == [0, 2, 4, 6, 8, 15]
    assert sampled({"step_up": {"above": 2, "within": 4, "every": 2}}, **changes) == [0, 7, 14]


@pytest.mark.parametrize(
    ("program", "days"),
    [
        ({"first_within": 2}, [0, 1, 7, 8, 14, 15]),
        ({"first_within": "60 hours", "start": 3}, [3, 4, 5, 10, 11, 12, 17, 18, 19]),
        ({"first_within": 2, "start": "2026-01-01"}, [3, 4, 10, 11, 17, 18]),
    ],
)
def test_the_first_samples_fall_within_their_window(program, days):
    changes = {"population.size": 100, "start": "2026-01-05", "assays.t": {}}
    results = simulate(LONE_CASE, changes | {"testing.t": {"assay": "t", "every": 7, "staggered": True} | program})
    assert (days_with(results, "samples"), total(results, "samples")) == (days, 300)


def test_a_window_longer_than_the_interval_phases_testing_in():
    program = {"assay": "t", "every": 2, "staggered": True, "first_within": 10}
    samples = simulate(LONE_CASE, {"population.size": 20_000, "assays.t": {}, "testing.t": program}).daily["samples"]
    assert samples.to_list() == pytest.approx([2000 * min(5, day // 2 + 1) for day in range(20)], rel=0.08)
    for change, words in (
        ({"staggered": False}, "no effect without staggered"),
        ({"first_within": 21}, "never tested"),
    ):
        assert words in " ".join(simulate(LONE_CASE, {"assays.t": {}, "testing.t": program | change}).notes)
