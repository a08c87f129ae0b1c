import json
import re

import numpy as np
import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import EPIDEMIC, EVERYTHING, LONE_CASE, NOT_IN_A_SEARCH, SEARCH, SHARED, needs_shared, simulate

import outpace
from outpace.measures.sequencing.results import elbow
from outpace.measures.sequencing.views import strains_of
from outpace.report.exports.folder import write_excel
from outpace.report.text.findings import findings
from outpace.report.text.tables import tables_for
from outpace.report.text.wording import bytes_text, time_text
from outpace.report.view import setting_views
from outpace.results.kinds import run_tables
from outpace.results.outcome import summaries
from outpace.running.plan import plan_study

pytestmark = pytest.mark.slow

TOWNS = pl.DataFrame({"id": range(300), "area": ["<b>x</b>", "=1+1", "C"] * 100, "lat": [1, 2, 3] * 100, "lon": "7,5"})
BUDGETS = EPIDEMIC | {
    "runs": 9,
    "population": {"roster": TOWNS},
    "variants": {"<i>v</i>": {"arrives": 15, "infected": 1, "transmissibility": 1.3, "cross_immunity": 0.3}},
    "report": {"by": "area", "detection_chance": 0.8, "detection_within": 20},
    "policies": {"look": {"sequencing": {"pcr_per_day": 9}, "vary": {"sequencing.per_day": [0, 1, 3, 9, 40]}}},
}


@pytest.fixture(scope="module")
def results():
    return simulate(BUDGETS)


def test_each_figure_follows_from_the_replays(results):
    own = {"sequencing.per_day": 3, "variant": "<i>v</i>"}
    times, reached = [], []
    for run in range(9):
        daily, replays = results.variant_daily.filter(run=run, **own), results.replays.filter(run=run, **own)
        formula = 1 - np.cumprod(1 - daily["p_found_today"].to_numpy())
        times.append(np.argmax(formula >= 0.8) - 15 if formula[-1] >= 0.8 else np.inf)
        days = replays["days_to_detection"].fill_null(999).to_numpy()
        assert daily["p_detected"].to_list() == pytest.approx([(days <= day - 15).mean() for day in range(60)])
        reached.append((days <= 20).mean())
        so_far = dict(zip(daily["days_since_arrival"], daily["infections"].cum_sum(), strict=True))
        assert replays["infections_at_detection"].to_list() == [so_far.get(day) for day in days]
    runs, row = results.variant_runs.filter(**own), results.variant_summary.filter(**own).row(0, named=True)
    assert runs["t_alpha"].fill_null(np.inf).to_list() == times
    assert 0 < np.isinf(times).mean() == row["not_reached"]
    quartiles = [None if np.isinf(time) else time for time in np.sort(times)[[2, 4, 6]]]
    assert [row["t_alpha_q1"], row["t_alpha_median"], row["t_alpha_q3"]] == quartiles
    assert row["p_detected"] == pytest.approx(np.mean(reached))
    assert row["died_out_first"] == np.mean(np.isinf(times) & runs["died_out"].to_numpy())


def test_a_budget_that_never_gets_there_is_said_to(results):
    row = results.variant_summary.filter(**{"sequencing.per_day": 0}).row(1, named=True)
    assert (row["t_alpha_median"], row["not_reached"], row["p_detected"]) == (None, 1, 0)
    (view,) = setting_views(results._outcome)
    assert '"look (per day 0)" last, in fewer than half of the replays.' in " ".join(findings(view))
    assert [cell.text for cell in tables_for(view)[1].rows[0][1:3]] == ["not found", "not reached"]
    assert row["p_detected_high"] == pytest.approx(0.299, abs=0.001)  # Wilson's, for 0 of 9


def test_a_policy_with_one_replay_is_not_called_the_faster_for_it():
    policies = {"less": {"sequencing": {"per_day": 2, "replays": 1}}, "more": {"sequencing": {"per_day": 4}}}
    changes = {"variants.new": SEARCH["variants.new"], "report.detection_within": 50, "report.detection_chance": 0.999}
    (view,) = setting_views(simulate(EPIDEMIC | {"policies": policies}, changes, runs=60)._outcome)
    less, more = (strains_of(policy)["new"]["t_alpha_median"] for policy in view.watchers)
    said = " ".join(findings(view))
    assert (less < more, '"more" finds "new" soonest' in said, 'replays of "less" hardly differ' in said) == (True,) * 3
    assert "Found by the last day (95% interval)" in tables_for(view)[1].headers  # only 44 days are left


def test_what_sequencing_takes_leaves_out_other_measures():
    prices = {"sequencing.price": 7, "sequencing.pcr_price": 2, "costs": {"sample": 1, "infection": 99}}
    results = simulate(EPIDEMIC, EVERYTHING | SEARCH | prices, runs=1)
    table = next(each for each in tables_for(*setting_views(results._outcome)) if each.title == "What sequencing takes")
    cells = [cell.text for cell in table.rows[0]]
    assert (cells[1], cells[4]) == ("1,800", f"{1800 * 3 + 7 * results.runs['sequences'][0]:,}")


def test_groups_in_a_case_worked_out_on_paper():
    # Both people in b arrive with the variant. One is sequenced on day 4, the other on day 5.
    roster = pl.DataFrame({"id": range(10), "town": ["a"] * 6 + ["b"] * 2 + ["c"] * 2})
    changes = {"population.roster": roster, "seeding": {"infected": 0}, "report.by": "town", "days": 10}
    changes |= {"variants.new": {"infected": 2, "among": {"town": "b"}}, "sequencing": {"per_day": 1, "pcr_per_day": 0}}
    summary = simulate(LONE_CASE, changes).variant_group_summary
    assert summary.select("share_of_people", "share_of_sequences", "p_detected", "disparity").rows() == [
        (0.6, 0, 0, 1),
        (0.2, 1, 1, 1),
        (0.2, 0, 0, 1),
    ]
    assert summary["prevalence_at_detection"].to_list() == [0, 1, 0]
    assert summary.select("days_to_detection", "prevalence_when_found_there").rows()[:2] == [(None, None), (4, 1)]
    assert simulate(LONE_CASE, changes | {"report.detection_within": 3}).variant_group_summary["disparity"][0] == 0
    everyone = simulate(LONE_CASE, changes | {"sequencing.pcr_per_day": 10}).variant_groups
    assert everyone["tests"].to_list() == [60, 2 * 5, 20]


def test_the_elbow():
    assert elbow([15, 50, 100, 150, 200], [60, 40, 36, 34, 33]) == 1
    assert elbow([1, 2, 3, 9], [None, 50, 30, 28]) == 2
    for days in ([40, 30, 20], [20, 20, 20], [40, 39, 20], [None, 30, 20]):
        assert elbow([1, 2, 3], days) is None


def test_every_table_and_chart_survives_the_folder(results, tmp_path):
    opened = outpace.open_results(results.save(tmp_path))
    for table in {*run_tables(), "summary", *summaries()} - {"generations", "response_summary", *NOT_IN_A_SEARCH}:
        assert_frame_equal(getattr(opened, table), getattr(results, table))
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert re.findall('aria-label="Chart: (.*?)"', page) == [
        "Time to detection against the sequencing budget",
        "Variants",
        "Variants by group",
        "Chance of detection",
        "Candidates for sequencing",
        "Detection by area",
    ]
    assert not re.search("<[bi]>", page)
    assert json.loads((tmp_path / "manifest.json").read_text())["scenario"]["maps"][0]["C"] == [3, 7.5]
    for name in ("budget", "variants", "detection", "candidates", "detection_map", "map"):
        assert opened.chart(name).to_dict()["title"]["text"]
    book = openpyxl.load_workbook(write_excel(opened._outcome, tmp_path))
    assert book["Variants by group"].max_row == 1 + 5 * 3
    simulate(LONE_CASE).save(tmp_path, overwrite=True)
    assert not list(tmp_path.glob("variant*"))


@pytest.mark.parametrize(
    "changes",
    [
        {"variants.new": SEARCH["variants.new"]},
        {"sequencing": SEARCH["sequencing"]},
        SEARCH | {"variants.new.arrives": 99},
        SEARCH | {"variants.other.arrives": 3, "runs": 1, "sequencing.isolate": True, "isolation.days": 5},
        SEARCH | {"policies.none": {"variants": False}, "policies.blind": {"sequencing": False}},
    ],
    ids=["no sequencing", "no variant", "never arrives", "two, one run", "policies without"],
)
def test_reports_of_unusual_studies(changes, tmp_path):
    scenario = EPIDEMIC | {"population": {"roster": TOWNS}, "report": {"by": "area"}}
    # As keys of the file, so that policies can remove them.
    plain = {key: value for key, value in changes.items() if key.startswith(("policies", "runs"))}
    scenario["settings"] = {"s": {}}
    in_setting = {f"settings.s.{key}": value for key, value in changes.items() if key not in plain}
    page = (simulate(scenario, in_setting | plain).save(tmp_path) / "report.html").read_text(encoding="utf-8")
    assert not re.findall(r"\b(nan|NaN|None\b(?!\.)|undefined)", page)


def test_tables_that_were_not_asked_for_say_how_to_get_them():
    plain = simulate(LONE_CASE)
    for ask, words in (
        (lambda: plain.variant_daily, "variants.new"),
        (lambda: plain.replays, "sequencing"),
        (lambda: plain.chart("map"), "latitude"),
        (lambda: plain.chart("budget"), "per_day"),
        (lambda: simulate(EPIDEMIC, SEARCH).variant_groups, "report.by"),
    ):
        with pytest.raises(outpace.InputError, match=words):
            ask()


def test_the_estimate_follows_the_work_and_the_results(results):
    one, many = (plan_study(outpace.load(BUDGETS), runs).estimate(1) for runs in (9, 9000))
    assert (one.epidemics, many.epidemics) == (9, 9000)
    assert many.seconds > one.seconds + 1
    held = sum(getattr(results, table).estimated_size() for table in run_tables().keys() - NOT_IN_A_SEARCH)
    assert 0.5 < one.result_bytes / held < 1.5
    assert [time_text(seconds) for seconds in (1, 95, 7300, 4e5)] == [
        "about 1 second",
        "about 95 seconds",
        "about 2 hours",
        "about 5 days",
    ]
    assert [bytes_text(size) for size in (5, 4.3e7, 6.44e9, 1.234e12)] == ["1 MB", "43 MB", "6.4 GB", "1,200 GB"]


@needs_shared
def test_the_study_of_moon_et_al_can_be_checked_and_run_in_part(command):
    scenario, small = SHARED / "scenarios/networkdetect.toml", ("--set", "population.synthetic.size=5000")
    code, out, _ = command("check", scenario, *small)
    assert (code, "216 settings x 19 policies x 60 runs" in out, "12,960 simulated epidemics" in out) == (0, True, True)
    assert re.search(r"Estimate: about \d+ \w+ on .* [\d.]+ GB of memory", out)
    part = ["disease.per_contact_day=0.03", "variants.new.transmissibility=1.4", "variants.new.arrives=90"]
    part += ["variants.new.among.area=Fairfax", "variants.new.cross_immunity=0.5", "sequencing.pcr_per_day=100"]
    part += ["policies.budget.vary.sequencing.per_day=[1, 5]"]
    code, out, err = command("run", scenario, *small, *(f"--set={key}" for key in part), "--runs", 2, "--out", "part")
    assert (code, "3 policies x 2 runs = 6 runs" in out) == (0, True), err
    summary = outpace.open_results("part").summary
    assert summary.select("variants.new.among", "tests").rows() == [('{"area":"Fairfax"}', n) for n in (0, 3e4, 3e4)]


def test_the_first_and_last_to_find_it_are_those_by_the_median_that_is_quoted():
    """Screening often stamps the variant out unseen, which makes its mean time the longest but not its median."""
    look = {"per_day": 5, "delay": 7}
    screening = {"testing": {"all": {"assay": "pcr", "every": 7}}, "sequencing": look}
    policies = {"few": {"sequencing": look | {"per_day": 1}}, "many": {"sequencing": look}, "screening": screening}
    changes = {"days": 120, "disease.r0": 1.8, "disease.immunity": 120, "assays.pcr.turnaround": 1}
    changes |= {"isolation": {"days": 7, "on_symptoms": 0.3}, "seeding.daily_risk": 0}
    changes["variants.new"] = {"arrives": 30, "infected": 3, "transmissibility": 1.5, "cross_immunity": 0.5}
    (view,) = setting_views(simulate(EPIDEMIC | {"policies": policies}, changes, runs=100)._outcome)
    rows = {policy.label: strains_of(policy)["new"] for policy in view.watchers}
    slowest = {
        name: max(rows, key=lambda each: rows[each][name]) for name in ("days_unseen", "days_to_detection_median")
    }
    assert slowest == {"days_unseen": "screening", "days_to_detection_median": "few"}
    said = " ".join(findings(view))
    assert '"few" last' in said
    assert re.search('The replays of [^.]*"many"[^.]* hardly differ', said)
