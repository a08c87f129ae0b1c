"""Runs that go on from a site's counts."""

import datetime

import numpy as np
import polars as pl
import pytest
import tomli_w
from polars.testing import assert_frame_equal
from support import SHARED, assert_same_results, needs_shared, refusal, simulate, workbook

import outpace
from outpace.running import executor

SCHOOL = {
    "start": datetime.date(2027, 1, 11),
    "days": 20,
    "runs": 60,
    "population": {"size": 240, "groups": {"class": 8}},
    "mixing": {"groups": {"class": "5 hours", "everyone": {"time": "20 minutes", "contacts": 10}}},
    "disease": {"preset": "influenza", "r0": 1.8, "too_ill": 0.2},
    "uncertain": {"disease.r0": [1.2, 2.4], "isolation.on_symptoms": [0.3, 0.7]},
    "isolation": {"days": 3, "on_symptoms": 0.5},
    "assays": {"rapid": {"preset": "rapid", "price": 10}},
    "observed": {"counts": "onsets", "values": [1, 0, 2, 3, 5], "particles": 600},
}
TODAY = 4
POLICIES = {
    "same": {"costs": {"mask_day": 1}},
    "close": {"responses": {"all": {"lasts": 30, "stay_home": 1}}},
    "tests": {"testing": {"all": {"assay": "rapid", "every": 4, "staggered": True}}},
    "air": {"air": {"transmission": 0.5, "price_per_day": 10}},
    "none": {"isolation": False},
    "stricter": {"isolation": {"on_symptoms": 1, "until_well": 1}},
    "doses": {"population": {"vaccinated": 0.5}, "vaccination": {"susceptibility": 0.2}},
    "tracing": {"tracing": {"tracers": 1}, "quarantine": {"days": 5}, "like": "tests"},
}


@pytest.fixture(scope="module")
def compared():
    return simulate(SCHOOL | {"policies": POLICIES}, {"report.by": "class"})


def by_day(results, policy, column):
    return results.daily.filter(policy=policy)[column].to_numpy().reshape(results.summary["runs"][0], -1)


def test_policies_agree_exactly_through_today(compared):
    for table in (compared.daily, compared.group_daily):
        past = table.filter(pl.col("day") <= TODAY).partition_by("policy", include_key=False)
        assert len(past) == 1 + len(POLICIES)
        for own in past[1:]:
            assert_frame_equal(own, past[0], check_exact=True)
    assert (by_day(compared, "baseline", "reported")[:, : TODAY + 1] == [1, 0, 2, 3, 5]).all()


def test_totals_count_only_the_days_after_today(compared):
    columns = ["infections", "days_lost", "isolation_days", "cost", "reported", "tests", "doses"]
    later = (
        compared.daily.filter(pl.col("day") > TODAY)
        .drop("setting")
        .group_by("policy", "run", maintain_order=True)
        .sum()
    )
    assert_frame_equal(later.select(columns), compared.runs.select(columns))
    by_class = compared.groups.drop("setting", "by", "group").group_by("policy", "run", maintain_order=True).sum()
    assert_frame_equal(
        *(each.select("infections", "isolation_days", "days_lost") for each in (by_class, compared.runs))
    )
    assert compared.runs.filter(policy="air")["air_cost"].to_list() == [150] * 60


def test_each_policy_begins_tomorrow_from_the_same_people(compared):
    def tomorrow(policy, column):
        return by_day(compared, policy, column)[:, TODAY + 1]

    assert np.array_equal(*(by_day(compared, policy, "infections") for policy in ("same", "baseline")))
    assert compared.runs.filter(policy="close")["infections"].sum() == 0 < tomorrow("close", "reported").sum()
    assert 50 < tomorrow("tests", "tests").mean() < 65  # a quarter of the people, and not all at once
    assert (tomorrow("doses", "doses") == 120).all()
    assert tomorrow("none", "isolation_days").sum() == 0 < tomorrow("baseline", "isolation_days").sum()
    assert tomorrow("stricter", "present_symptomatic").mean() < 0.4 * tomorrow("baseline", "present_symptomatic").mean()
    assert compared.runs.filter(policy="tracing")["quarantines"].sum() > 0


def test_the_findings_say_where_it_stands(compared):
    said, unseen = " ".join(compared.findings), compared.present["unseen"].to_numpy()
    low, middle, high = np.quantile(unseen, [0.05, 0.5, 0.95], method="nearest")
    assert f"About {middle} ({low} to {high}) people are infected now and unseen" in said
    assert "11 new illnesses through 15 January 2027" in said
    assert "infections in the next 15 days" in said
    today = compared.daily.filter(policy="baseline", day=TODAY)
    assert compared.present["infected"].to_list() == (today["n_exposed"] + today["n_infectious"]).to_list()
    assert compared.present["began"].max() < 0


def dying_out(values):
    said = next(
        each for each in simulate(SCHOOL, {"observed.values": values, "days": 40}).findings if "dying out" in each
    )
    return float(said.partition(" is ")[2].rpartition("done, is ")[2].partition("%")[0]) / 100


def test_falling_counts_are_likelier_to_be_dying_out_than_rising_ones():
    assert dying_out([1, 1, 2]) < 0.5 and dying_out([2, 6, 12, 15, 11, 7, 4, 2, 1, 1]) > 0.85


def test_an_outbreak_is_not_dying_out_while_more_and_more_fall_ill():
    assert dying_out([1, 2, 5, 10]) < 0.25  # though so many are infected already that few are left to be


def test_the_counts_tell_the_uncertain_keys():
    changes = {"uncertain": {"disease.r0": [0.5, 5]}, "observed.drift": 0, "observed.reporting": 1, "observed.delay": 0}
    fast, slow = (
        simulate(SCHOOL, changes | {"observed.values": values}).values.filter(key="disease.r0")["value"].median()
        for values in ([1, 2, 4, 8, 14, 24], [2, 1, 1, 0, 1, 0, 1, 0, 0])
    )
    assert slow < 1.8 < 3.3 < fast


def test_later_rows_cannot_affect_a_forecast(compared):
    def with_later(later):
        changes = {"observed.values": [1, 0, 2, 3, 5, *later], "observed.today": "2027-01-15", "report.by": "class"}
        return simulate(SCHOOL | {"policies": POLICIES}, changes)

    quiet, wild = with_later([0, 0, 0]), with_later([40, 60, "?", 90])
    assert_same_results(quiet, compared)
    assert_same_results(wild, compared)
    assert any("have 190 through 19 January 2027. That is above the baseline's range" in each for each in wild.findings)


def test_results_are_the_same_on_any_workers_and_go_on_after_a_stop(tmp_path, monkeypatch):
    scenario, calls, simulate_block = SCHOOL | {"policies": {"air": POLICIES["air"]}}, [], executor.simulate

    def stopping(task, canceled):
        calls.append(bool(task.tracking))
        if len(calls) == 4:
            raise OSError("stopped")
        return simulate_block(task, canceled)

    whole = outpace.run(scenario, workers=3)
    monkeypatch.setattr(executor, "simulate", stopping)
    with pytest.raises(OSError, match="stopped"):
        outpace.run(scenario, workers=1, out=tmp_path)
    assert_same_results(outpace.run(scenario, workers=1, out=tmp_path), whole)
    assert calls.count(True) == 2  # the filter's two blocks were not run again
    assert_same_results(outpace.run(scenario, runs=70, out=tmp_path), outpace.run(scenario, runs=70))
    assert outpace.open_results(tmp_path).findings == outpace.run(scenario, runs=70).findings
    with pytest.raises(outpace.InputError, match="its outbreak so far differs"):
        outpace.run(outpace.load(scenario, overrides={"observed.values": [1, 0, 2, 3, 6]}), runs=70, out=tmp_path)


def from_file(path, base=SCHOOL, **keys):
    return base | {"observed": {"counts": "onsets", "data": str(path), "particles": 600} | keys}


LINE_LIST = [("Name", "Class", "Onset date")] + [
    (f"Pupil {number}", group, datetime.date(2027, 1, day))
    for number, (group, day) in enumerate([(3, 12), (3, 13), (3, 14), (7, 14), (3, 14)])
]
CLASS_HOME = {
    "home": {"responses": {"class": {"when": {"cases": 3, "within": 4}, "by": "class", "lasts": 2, "stay_home": 1}}}
}


def test_a_line_list_with_groups_puts_the_outbreak_in_them_and_sets_off_their_response(write):
    base = SCHOOL | {"policies": CLASS_HOME}
    results = simulate(from_file(write("cases.xlsx", workbook(*LINE_LIST)), base, by="class"), {"report.by": "class"})
    unseen = dict(results._outcome.tables["present_groups"].select("group", "unseen").rows())
    assert unseen["3"] > 2 * max(unseen[other] for other in "124568")
    assert results.groups.filter(policy="home", group="3")["days_lost"].min() >= 60  # in every run, for two days
    assert "today was taken to be 2027-01-14" in " ".join(results.notes)
    values = {"3": [0, 1, 1, 2], "7": [0, 0, 0, 1]}
    by_hand = simulate(base, {"observed.values": values, "observed.by": "class", "report.by": "class"})
    long = write(
        "long.csv",
        "date,class,onsets\n2027-01-11,3,0\n2027-01-12,3,1\n2027-01-13,3,1\n2027-01-14,3,2\n2027-01-14,7.0,1\n",
    )
    assert_same_results(by_hand, results)
    assert_same_results(simulate(from_file(long, base, by="class"), {"report.by": "class"}), results)


def test_a_line_list_has_no_cases_up_to_today_and_a_table_of_counts_says_nothing_of_missing_days(write):
    listed = simulate(from_file(write("cases.xlsx", workbook(*LINE_LIST)), today=6))
    assert_same_results(listed, simulate(SCHOOL, {"observed.values": [0, 1, 1, 3, 0, 0, 0]}))
    counted = simulate(from_file(write("counts.csv", "date,onsets\n2027-01-12,1\n2027-01-13,4\n"), today=3))
    assert_same_results(counted, simulate(SCHOOL, {"observed.values": ["?", 1, 4, "?"]}))


WELL_MIXED = {key: value for key, value in SCHOOL.items() if key not in ("mixing", "uncertain")}


def test_absences_are_people_away_beyond_the_usual_ones():
    def away_today(values, background):
        changes = {"observed.counts": "absent", "observed.values": values, "observed.background": background}
        results = simulate(WELL_MIXED, changes | {"observed.reporting": 1})
        return results.daily.filter(day=len(values) - 1)["days_lost"].median()

    assert away_today([4, 9, 16, 25, 32], 0) == pytest.approx(32, rel=0.25)
    assert away_today([13, 11, 12, 14, 12], 12) < 4


WEEKDAYS = {"schedules.week.weekdays": ["mon", "tue", "wed", "thu", "fri"], "observed.counts": "absent"}


def test_the_site_s_own_absences_set_a_response_off_and_nobody_is_absent_on_a_day_off():
    def closing_at(share):
        return {"responses": {"closure": {"when": {"absent": share}, "lasts": 3, "stay_home": 1}}}

    changes = WEEKDAYS | {"observed.values": [11, 13, 17, 24, 36], "observed.background": 12}
    results = simulate(SCHOOL | {"policies": {"met": closing_at(0.15), "far": closing_at(0.9)}}, changes)
    monday = results.daily.filter(day=7).group_by("policy").agg(pl.mean("responses_begun"))
    assert dict(monday.rows()) == {"baseline": 0, "met": 1, "far": 0}
    assert results.daily.filter(pl.col("day").is_in([5, 6, 12, 13]))["reported"].max() == 0
    usual = simulate(SCHOOL | closing_at(0.15), changes).daily  # the baseline's own may be under way already
    assert usual.filter(pl.col("day").is_between(0, 7)).group_by("run").agg(pl.sum("responses_begun")).min()[0, 1] >= 1


def test_the_usual_absences_count_toward_a_threshold():
    policies = {"close": {"responses": {"closure": {"when": {"absent": 0.2}, "lasts": 3, "stay_home": 1}}}}
    changes = {"observed.counts": "absent", "observed.values": [45, 46, 44, 47, 47], "observed.background": 45}
    assert simulate(SCHOOL | {"policies": policies}, changes).response_summary["p_begun"][-1] > 0.25  # 3 more will do


def test_a_policy_s_dates_that_have_passed_are_pointed_out():
    policies = {
        "over": {"masks": {"effect": 0.3, "end": 3}},
        "begun": {"responses": {"closure": {"start": 2, "lasts": 5, "stay_home": 1}}},
    }
    results = simulate(SCHOOL | {"policies": policies})
    said = " ".join(results.findings)
    assert "tomorrow, which is 16 January 2027, and the `end` of masks is before that, so it does nothing" in said
    assert "the `start` of responses.closure is before that, so only its remaining days count" in said
    assert results.response_summary.select("p_begun", "response_days").row(-1) == (1, 2)


@pytest.mark.parametrize("keys", [{}, {"missing": "zero"}])
@pytest.mark.parametrize("today", [7, 8])
def test_later_rows_do_not_change_what_a_missing_day_means(keys, today, write):
    def with_rows(later):
        path = write(f"log{len(later)}.csv", "day,cases\n0,1\n2,2\n3,3\n4,1\n7,2\n" + later)
        return simulate(from_file(path, today=today, data={"file": str(path)} | keys), runs=5)

    assert_same_results(with_rows(""), with_rows("9,0\n10,4\n"))


def test_a_week_that_ends_after_today_is_not_among_those_known(write):
    path = write("weeks.csv", "date,new cases\n2027-01-11,4\n2027-01-18,9\n")
    said = " ".join(simulate(from_file(path, today=9)).findings)
    assert "4 new illnesses through 17 January 2027, and the policies begin on 21 January" in said
    assert "were not used, have 9 through 24 January" in said


def test_a_list_of_whole_absences_is_not_taken_for_the_people_away_each_day(write):
    path = write("away.csv", "Name,First day absent\nA,2027-01-11\nB,2027-01-12\nC,2027-01-12\n")
    assert 'set counts = "onsets"' in refusal(from_file(path, counts="absent"), {})
    fell_ill = write("ill.csv", "Name,Date fell ill\nA,2027-01-11\nB,2027-01-12\nC,2027-01-12\n")
    for each in (path, fell_ill):
        assert_same_results(simulate(from_file(each), runs=5), simulate(SCHOOL, {"observed.values": [1, 2]}, runs=5))


def test_positives_among_tests_tell_the_share_who_are_infected():
    def infected(tests):
        changes = {"observed.counts": "positives", "observed.values": [4, 5, 4, 6], "observed.tests": [tests] * 4}
        return simulate(WELL_MIXED, changes | {"observed.reporting": 1}).present["infected"].median()

    assert (infected(200), infected(40)) == (
        pytest.approx(240 * 5 / 200, rel=0.5),
        pytest.approx(240 * 5 / 40, rel=0.5),
    )


def test_a_delay_and_the_share_reported_put_more_infections_behind_the_counts():
    def so_far(**keys):
        changes = {f"observed.{key}": value for key, value in ({"counts": "cases", "drift": 0} | keys).items()}
        return 240 - simulate(WELL_MIXED, changes).daily.filter(day=TODAY)["n_susceptible"].median()

    prompt = so_far(reporting=1, delay=0)
    assert so_far(reporting=0.4, delay=0) > 1.4 * prompt
    assert so_far(reporting=1, delay={"dist": "gamma", "mean": 4, "sd": 1}) > 1.4 * prompt


def test_the_forecast_is_laid_out_for_a_hub(command, write, tmp_path):
    code, out, _ = command("run", write("school.toml", tomli_w.dumps(SCHOOL)), "--out", "results")
    table, results = pl.read_csv(tmp_path / "results/forecast.csv"), outpace.open_results(tmp_path / "results")
    row = table.filter(target="wk inc onsets", horizon=1, output_type_id=0.5).row(0, named=True)
    week = by_day(results, "baseline", "reported")[:, 5:12].sum(axis=1)
    assert (code, row["reference_date"], row["target_end_date"], row["output_type"]) == (
        0,
        "2027-01-15",
        "2027-01-22",
        "quantile",
    )
    assert (row["value"], table.height) == (np.quantile(week, 0.5, method="inverted_cdf"), 23 * (15 + 2))
    assert out.index("Where it stands") < out.index("What may happen") < out.index("Means over the runs")
    assert "The counts so far, and what may follow" in (tmp_path / "results/report.html").read_text()


def test_a_search_starts_from_there_too_and_its_winner_can_be_run(tmp_path):
    search = {"like": "air", "budget": 200, "vary": {"air.transmission": [0.9, 0.1], "air.price_per_day": [10, 20]}}
    results = outpace.optimize(SCHOOL | {"policies": {"air": POLICIES["air"]}, "optimize": search}, out=tmp_path)
    assert (results.best["air.transmission"], results.best["cost"]) == (0.1, 150)
    assert outpace.run(tmp_path / "best.toml").runs["infections"].head(120).equals(results.runs["infections"].head(120))


def test_a_measure_of_your_own_and_the_event_log_begin_tomorrow():
    class Counting(outpace.Measure):
        def each_day(self, run):
            run.count("days_seen")

    scenario = outpace.load(SCHOOL | {"policies": {"own": {}}}, overrides={"report.events": True})
    results = outpace.run(scenario, runs=3, measures={"own": [Counting()]})
    assert results.runs.filter(policy="own")["days_seen"].to_list() == [15] * 3
    logged = results.events.filter(pl.col("day") > TODAY, event="infected", policy="baseline")
    assert logged.height == results.runs.filter(policy="baseline")["infections"].sum()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"observed.values": [50, 90, 120]}, "there are 260 onsets, among only 240 people"),
        ({"observed.values": {"2": [9, 30]}, "observed.by": "class"}, "39 onsets, among only 30 people in class 2"),
        ({"observed.values": {"9": [1]}, "observed.by": "class"}, 'nobody in the scenario is in the group "9"'),
        ({"observed.values": {"1": [1, 2], "2": [0, "?"]}, "observed.by": "class"}, 'the count for "2" is not known'),
        ({"observed.values": [0, 0]}, "no outbreak to start from"),
        ({"observed.values": [1, -1]}, "the count for day 1 must be a whole number"),
        ({"observed.by": "class"}, "a list for each group"),
        ({"days": 5}, "Raise `days` above 5"),
        ({"observed.today": "2026-01-15"}, "Set `start`"),
        ({"observed.tests": [9] * 5}, "is only for positives"),
        ({"observed.counts": "positives"}, "nobody is tested"),
        ({"observed.counts": "positives", "observed.tests": [2] * 5}, "2027-01-14 has more positives than tests"),
        (
            {"observed.counts": "absent", "disease.too_ill": 0, "isolation": False, "uncertain": False},
            "no case is ever away",
        ),
        ({"observed.counts": "absent", "schedules.week.weekdays": ["mon", "tue"]}, "when nobody is due on site"),
        ({"variants.new": {}}, "variants or sequencing"),
        ({"policies.smaller": {"population": {"size": 100}}}, "all runs go on from the same past"),
        ({"observed.values": [1, 0, 2, 1, 150]}, "the counts do not fit this scenario, so no forecast is given"),
        (
            {"observed.values": [1, 6, 30, 80, 60, 15, 2], "disease.preset": "measles", "assays": False},
            "do not fit this scenario",
        ),
    ],
)
def test_what_cannot_be_followed_is_refused(changes, message):
    assert message in refusal(SCHOOL, changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"observed.values": [1, 1, 2, 3, 5, 9, 14, 6, 3], "observed.particles": 100},
            "Raise observed.particles above 100",
        ),
        ({"observed.values": [1, 3, 12, 35, 55, 40], "disease.r0": 0.8}, "times the scenario's transmission"),
        ({"observed.counts": "positives", "observed.values": [1, 2], "observed.tests": [5, 5]}, "mainly the ill"),
        ({"observed.values": [5, 6, 7, 6, 8, 7, 6, 5, 6, 30]}, "for 2027-01-20 (30)"),
    ],
)
def test_a_poor_fit_is_the_first_thing_said(changes, message):
    said = simulate(WELL_MIXED, {"observed.particles": 2000} | changes).findings
    assert said[0].startswith("Warning") and message in " ".join(said)


def test_the_terminal_says_what_the_ranges_and_a_rare_response_do_not_show(command):
    code, out, _ = command("run", "flu-school-now")
    assert code == 0
    assert out.index("about one time in four") < out.index("after days off") < out.index("What may happen")
    assert out.count("was seldom set off") == 1 and "responses.closure was seldom set off" in out


def test_starting_cases_in_doubt_are_not_said_to_be_drawn():
    results = simulate(WELL_MIXED, {"seeding.infected": 3, "uncertain": {"seeding.infected": [1, 20]}}, runs=5)
    assert "seeding.infected is not drawn" in " ".join(results.notes)
    assert "draws its own" not in " ".join(results.findings)


def test_counts_that_fit_get_no_warning(compared):
    assert compared.findings[0].startswith("There have been")


@needs_shared
def test_the_bundled_school_is_the_shared_one():
    bundled = outpace.run("flu-school-now", runs=20)
    assert_same_results(bundled, outpace.run(SHARED / "scenarios/sites/flu-school-now.toml", runs=20))
    assert bundled.notes == ()
