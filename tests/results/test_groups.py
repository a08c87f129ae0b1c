"""Outcomes by roster column, and pools within groups."""

import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import EPIDEMIC, LONE_CASE, ON_NETWORK, refusal, simulate, total

import outpace
from outpace.engine.counts import TALLIES

BY_TEAM = ON_NETWORK | {"report.by": ["Team", "id"]}
POOLED = {"days": 1, "seeding.infected": 0, "assays.a": {}, "testing.t": {"assay": "a", "every": 1, "pool_size": 4}}


def roster(teams):
    return {"population.roster": pl.DataFrame({"id": range(len(teams)), "team": teams})}


def test_groups_add_up_to_the_whole_and_change_nothing():
    results = simulate(EPIDEMIC, BY_TEAM)
    assert results.runs.equals(simulate(EPIDEMIC, ON_NETWORK).runs)
    assert results.groups.equals(simulate(EPIDEMIC, BY_TEAM, workers=5).groups)
    for column in ("team", "id"):
        sums = results.groups.filter(by=column).group_by("run", maintain_order=True).agg(pl.sum("people", *TALLIES))
        assert sums["people"].to_list() == [300] * 6
        assert sums.select(TALLIES).equals(results.runs.select(TALLIES))
    assert min(results.runs.select(TALLIES).sum().row(0)) > 0


def test_outcomes_fall_in_the_right_group():
    changes = roster(["10", "9", None, "9", "b", "B"]) | {"report.by": "team", "seeding.among": {"team": "10"}}
    groups = simulate(LONE_CASE, changes | {"isolation": {"days": 5, "on_symptoms": 1}}).groups
    expected = [("9", 2, 0), ("10", 1, 5), ("b", 2, 0), ("(blank)", 1, 0)]
    assert groups.select("group", "people", "isolation_days").rows() == expected


@pytest.mark.slow
def test_groups_are_compared_with_the_baseline_saved_and_exported(command, tmp_path):
    teams = ["=1+1", "<b>x</b>"] * 100
    scenario = EPIDEMIC | {"policies": {"stay": {"isolation": {"days": 9, "on_symptoms": 1}}}}
    results = simulate(scenario, roster(teams) | {"report.by": ["team"]})
    changes = results.group_summary.filter(policy="stay")["infections_change"]
    assert changes.sum() == pytest.approx(results.summary["infections_change"][1])
    folder = results.save(tmp_path / "out")
    assert outpace.open_results(folder).group_summary.equals(results.group_summary)
    assert "Infections per 100 people, by team" in command("report", folder, "--excel")[1]
    assert "<b>x" not in (folder / "report.html").read_text()
    assert "'=1+1" in (folder / "group_summary.csv").read_text()
    cell = openpyxl.load_workbook(folder / "results.xlsx")["By group"]["D3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    simulate(LONE_CASE).save(folder, overwrite=True)
    assert not list(folder.glob("group*"))


def test_a_policy_with_other_people_has_no_changes_by_group():
    other = {"population": {"roster": roster(["a", "c", "c"])["population.roster"]}}
    scenario = LONE_CASE | {"population": {"roster": roster(["a", "b"])["population.roster"]}, "policies": {"x": other}}
    results = simulate(scenario, {"report.by": "team"})
    assert results.group_summary["infections_change"].to_list() == [0, 0, None, None]


def test_refusals():
    assert "needs people with columns" in refusal(LONE_CASE, {"report.by": "team"})
    assert "Did you mean 'team'?" in refusal(LONE_CASE, roster(["a"]) | {"report.by": "teem"})
    assert "at most 1,000" in refusal(LONE_CASE, roster(["a"] * 1001) | {"report.by": "id"})
    assert "testing.t.pool_by" in refusal(LONE_CASE, roster(["a"]) | POOLED | {"testing.t.pool_by": "floor"})
    with pytest.raises(outpace.InputError, match=r"report\.by"):
        _ = simulate(LONE_CASE).groups


def test_pools_stop_at_the_edge_of_a_group():
    changes = roster([*"aaaaabbbbbcc"]) | POOLED
    assert total(simulate(LONE_CASE, changes), "tests") == 3
    assert total(simulate(LONE_CASE, changes | {"testing.t.pool_by": "team"}), "tests") == 2 + 2 + 1


def test_pools_within_groups_keep_a_group_s_cases_together():
    changes = roster([*"abc"] * 4) | POOLED | {"seeding": {"infected": 4, "among": {"team": "b"}}}
    assert set(simulate(LONE_CASE, changes | {"testing.t.pool_by": "team"}, runs=20).runs["tests"]) == {3 + 4}


def test_scarce_kits_favor_no_group():
    changes = roster([*"ab"] * 20) | POOLED | {"assays.a.kits_per_day": 10, "testing.t.pool_by": "team"}
    samples = simulate(LONE_CASE, changes | {"report.by": "team"}, runs=400).group_summary["samples"]
    assert samples.to_list() == pytest.approx([5, 5], abs=0.3)


TWO_POLICIES = ON_NETWORK | {"report.by": "team", "policies.none": {"testing": False, "isolation": False}}


def test_daily_curves_by_group_add_up_to_the_site_s_and_to_the_groups_totals():
    results = simulate(EPIDEMIC, TWO_POLICIES)
    columns, curves = ("infections", "n_infectious", "isolation_days"), results.group_daily
    site = results.daily.group_by("policy", "day", maintain_order=True).agg(pl.mean(*columns))
    assert_frame_equal(curves.group_by("policy", "day", maintain_order=True).agg(pl.sum(*columns)), site)
    totals = curves.group_by("policy", "group", maintain_order=True).agg(pl.sum("infections", "isolation_days"))
    assert_frame_equal(totals, results.group_summary.select(totals.columns))
    assert "team: 12" not in (chart := results.chart("group_curves").to_json())
    assert "team: 11" in chart


def test_a_variant_s_curves_are_in_its_groups_and_watching_policies_add_no_rows():
    changes = TWO_POLICIES | {"variants.new": {"infected": 5, "among": {"team": 3}, "transmissibility": 0}}
    results = simulate(EPIDEMIC, changes | {"policies.watch": {"sequencing": {"per_day": 1}}})
    curves = results.variant_group_daily
    assert curves["policy"].unique(maintain_order=True).to_list() == ["baseline", "none"]
    assert curves.filter(pl.col("n_infectious") > 0)["group"].unique().to_list() == ["3"]
    of_site = results.variant_daily.filter(policy="none", variant="new").group_by("day").agg(pl.mean("n_infectious"))
    assert_frame_equal(curves.filter(policy="none", group="3").select(of_site.columns), of_site.sort("day"))


def test_curves_are_the_same_in_any_blocks_and_after_more_runs(tmp_path, monkeypatch):
    monkeypatch.setattr("outpace.report.exports.folder.render_page", lambda outcome: "")
    at_once = simulate(EPIDEMIC, TWO_POLICIES, runs=7).group_daily
    monkeypatch.setattr("outpace.running.runner.BLOCK_PEOPLE", 1)
    for runs in (3, 7):
        simulate(EPIDEMIC, TWO_POLICIES, runs=runs, out=tmp_path / "out")
    assert_frame_equal(outpace.open_results(tmp_path / "out").group_daily, at_once, check_exact=True)


def test_curves_that_would_not_fit_are_left_out_with_a_note(monkeypatch):
    monkeypatch.setattr("outpace.running.plan.MOST_CURVE_ROWS", 100)
    results = simulate(EPIDEMIC, TWO_POLICIES)
    assert "Daily curves by group are left out: they would take 1,560 rows" in " ".join(results.notes)
    for ask in (lambda: results.group_daily, lambda: results.chart("group_curves")):
        with pytest.raises(outpace.InputError, match="no daily curves by group"):
            ask()
