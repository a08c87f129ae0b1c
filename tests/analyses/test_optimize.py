import itertools
import sys
import tomllib

import polars as pl
import pytest
from support import TEAMS, UNBOUNDED

import outpace
from outpace.analyses.optimize import method as search

pytestmark = pytest.mark.slow

SITE = {
    "days": 40,
    "runs": 60,
    "population": {"size": 200},
    "disease": {"r0": 3, "stages": {"latent": 2, "infectious": 6}},
    "seeding": {"infected": 5},
    "isolation": {"days": 8},
    "assays": {"rapid": {"sensitivity": 0.9, "specificity": 0.99, "price": 1}},
    "policies": {"weekly": {"testing": {"all": {"assay": "rapid", "every": 7}}}},
    "optimize": {"like": "weekly", "vary": {"testing.all.every": [1, 2, 4, 8, 16]}},
}
EVERY = "testing.all.every"
WATCH = {
    "days": 40,
    "runs": 40,
    "population": {"roster": pl.DataFrame({"id": range(1000), "town": ["big"] * 800 + ["mid"] * 150 + ["small"] * 50})},
    "disease": {"r0": 1.6, "stages": {"latent": 2, "infectious": 6}},
    "seeding": {"infected": 250},
    "variants": {"new": {"infected": 60}},
    "report": {"detection_within": 5},
    "policies": {"watch": {"sequencing": {"per_day": 3, "split_by": "town", "price": 10}}},
    "optimize": {"like": "watch"},
}


def optimized(base, changes, **options):
    return outpace.optimize(
        outpace.load(base, overrides={f"optimize.{key}": changes[key] for key in changes}), **options
    )


def said(results):
    return " ".join(results.findings)


@pytest.fixture(autouse=True)
def quick_report(monkeypatch):
    monkeypatch.setattr("outpace.report.exports.page.CHARTED_SETTINGS", 0)


# Testing 200 people for 40 days costs at most 8,000 daily, 4,000 every other day, and so on.
@pytest.mark.parametrize(("budget", "every"), [(9000, 1), (4000, 2), (2100, 4), (1000, 8)])
def test_the_winner_is_the_most_frequent_testing_that_the_budget_buys(budget, every):
    found = optimized(SITE, {"budget": budget})
    assert found.best[EVERY] == every
    assert found.candidates["runs"].min() == 16 < 60 <= found.candidates["runs"][0]


def test_the_cheapest_policy_that_keeps_the_risk_down_agrees_with_a_plain_study():
    goal = {"minimize": "cost", "outbreak_size": 40, "limits": {"outbreak_chance": "25%"}}
    every_policy = {"policies.weekly.vary": SITE["optimize"]["vary"], "report.thresholds": [40], "optimize": False}
    plain = outpace.run(outpace.load(SITE, overrides=every_policy), runs=400).summary
    cheapest = plain.filter(pl.col("p_infections_over_40") <= 0.25).sort("cost")[EVERY][0]
    assert 1 < optimized(SITE, goal).best[EVERY] == cheapest < 16


def test_a_cap_on_false_isolations_changes_the_winner():
    found = optimized(SITE, {"limits": {"false_isolations": 25}})
    assert (found.best[EVERY], found.best["false_isolations"] < 25) == (4, True)


def test_when_nothing_is_feasible_it_says_so_and_writes_no_winner(tmp_path):
    found = optimized(SITE, {"budget": 100, "limits": {"infections": 5}})
    assert (found.best, "No policy that was tried meets the limits" in said(found)) == (None, True)
    assert not (found.save(tmp_path) / "best.toml").exists()


def test_equals_are_called_tied_and_the_cheaper_wins():
    found = optimized(SITE, {"vary": {EVERY: [2], "assays.rapid.price": [3, 1]}})
    assert (found.best["assays.rapid.price"], found.candidates["standing"][1]) == (1, "tied")
    assert "It is tied with" in said(found)


def test_without_vary_the_scenario_s_policies_compete():
    policies = {"policies.daily": {"like": "weekly", "testing": {"all": {"every": 1}}}}
    scenario = outpace.load(SITE | {"optimize": {"budget": 2000}}, overrides=policies)
    assert outpace.optimize(scenario).best["policy"] == "weekly"


def test_the_winner_is_estimated_on_other_runs_which_its_file_repeats(tmp_path, write):
    roster = write("data/staff.csv", TEAMS.write_csv())
    changes = {"population.roster": roster, "disease.preset": "influenza", "disease.symptomatic": 0.2}
    changes |= {"start": "2026-01-05", "optimize.vary": {"isolation": [False, {"days": 9}]}}
    found = outpace.optimize(outpace.load(SITE, overrides=changes | {"optimize.budget": 5000}), seed=4)
    assert found.best["infections"] != found.candidates["infections"][0]
    folder = found.save(tmp_path / "out")
    assert tomllib.loads((folder / "best.toml").read_text())["population"]["roster"]["file"] == "../data/staff.csv"
    again = outpace.run(folder / "best.toml").summary
    assert again["infections"].equals(found.summary["infections"][: again.height])
    opened = outpace.open_results(folder)
    assert (opened.candidates.equals(found.candidates), opened.findings) == (True, found.findings)


def test_workers_change_nothing():
    one, three = (optimized(SITE, {"budget": 3000}, workers=workers).candidates for workers in (1, 3))
    assert one.equals(three)


def test_optuna_searches_what_cannot_be_listed():
    vary = {EVERY: {"low": 1, "high": 16}, "testing.all.uptake": {"low": "10%", "high": "100%"}}
    found = optimized(SITE, {"vary": vary, "budget": 1100, "trials": 96})
    listed = optimized(SITE, {"vary": {EVERY: list(range(1, 17))}, "budget": 1100})
    assert (found.best["cost"] < 1120, found.best["infections"] < 1.1 * listed.best["infections"]) == (True, True)
    assert found.candidates[EVERY].dtype == pl.Int64


def test_without_optuna_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    monkeypatch.setattr(search, "MOST_LISTED", 2)
    with pytest.raises(outpace.InputError, match="pip install optuna"):
        outpace.optimize(SITE)


def test_the_earliest_detection_takes_the_whole_budget():
    found = optimized(WATCH, {"minimize": "days_unseen", "budget": 1700, "vary": {"sequencing.per_day": [1, 4, 16]}})
    assert found.best["sequencing.per_day"] == 4
    assert found.candidates.filter(policy="baseline")["standing"][0] == "not judged"


def test_a_split_is_found_that_gives_every_group_the_same_chance():
    found = optimized(WATCH, {"minimize": "disparity", "vary": {"sequencing.split": "any"}})
    by_size = found.finalists.filter(policy="watch")["disparity"][0]
    assert found.best["disparity"] < 0.08 < 0.4 < by_size


def test_a_cap_on_disparity_holds_where_the_split_is_searched():
    goal = {"minimize": "days_unseen", "limits": {"disparity": 0.3}, "vary": {"sequencing.split": "any"}, "trials": 16}
    assert optimized(WATCH, goal, runs=24).candidates["disparity"][0] <= 0.3


def test_a_cap_on_the_gap_in_infections_rules_out_testing_one_team():
    among = {"testing.all.among": [{"team": [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]}, {}], EVERY: [1]}
    changes = {"population.roster": TEAMS, "mixing.groups.team": "4 hours", "optimize.vary": among}
    changes |= {"optimize.minimize": "cost", "optimize.by": "team", "optimize.limits": {"infection_disparity": 0.15}}
    changes["seeding.daily_risk"] = 0.01
    found = outpace.optimize(outpace.load(SITE, overrides=changes))
    standing = dict(found.candidates.select("testing.all.among", "standing").rows())
    assert standing.pop('{"team":[0,1,2,3,4,5,6,7,8,9]}') == "over a limit" != standing["{}"]


def test_a_policy_whose_runs_are_cut_short_cannot_win():
    changes = {"population.stop_at": 100, "isolation": {"days": 9}, "optimize.vary": {"disease.r0": [0.5, 9]}}
    assert outpace.optimize(outpace.load(UNBOUNDED, overrides=changes)).best["disease.r0"] == 0.5


def test_set_fixes_a_key_that_would_vary():
    changes = {"optimize.vary": {"isolation.days": [3, 9]}, EVERY: 3}
    assert EVERY not in outpace.optimize(outpace.load(SITE, overrides=changes), runs=4).candidates.columns


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"optimize": False}, "there is no [optimize] section"),
        ({"optimize.vary": {"testing.all.evry": [1]}}, "optimize.vary.testing.all.evry: unknown key. Did you mean"),
        ({"optimize.vary": {EVERY: [0]}}, "must be above 0"),
        ({"optimize.vary": {EVERY: 3}}, "must be a list of values"),
        ({"optimize.vary": {EVERY: {"low": 5, "high": 2}}}, "from a low end to a higher one"),
        ({"optimize.vary": {"days": [9]}}, "cannot vary here"),
        ({"optimize.vary": {"sequencing.split": "any"}}, "needs one sequencing.split_by"),
        ({"optimize.like": "wekly"}, "Did you mean 'weekly'?"),
        ({"optimize.limits": {"test": 5}}, "Did you mean 'tests'?"),
        ({"optimize.limits": {"outbreak_chance": 0.1}}, "outbreak_size: goes together"),
        ({"optimize.minimize": "days_unseen"}, "needs a variant"),
        ({"optimize.minimize": "infection_disparity"}, "needs the roster column"),
        ({"settings": {"a": {}, "b": {}}}, "Choose one with --setting"),
        ({"runs": 1}, "2 or more"),
    ],
)
def test_refusals_name_the_cause(changes, message):
    with pytest.raises(outpace.InputError) as caught:
        outpace.optimize(outpace.load(SITE, overrides=changes))
    assert message in str(caught.value)


def test_the_command_writes_a_report_a_scenario_and_exports(command, tmp_path):
    few = ("--set", 'optimize.vary."testing.staff.pool_size"=[5]', "--set", "testing.staff.among={}")
    code, out, _ = command("optimize", "office", "--runs", 8, *few)
    folder = tmp_path / "outpace-results" / "office-optimize"
    assert (code, "choose" in out, "The frontier" in (folder / "report.html").read_text()) == (0, True, True)
    assert command("check", folder / "best.toml")[0] == command("report", folder, "--excel")[0] == 0
    assert command("optimize", "office", "--runs", 8, "--seed", 1, "--out", folder, *few)[0] == 2


def test_a_winner_that_breaks_a_limit_on_fresh_runs_is_not_simply_recommended():
    goal = {"minimize": "cost", "vary": {EVERY: [2, 8]}}
    for seed in itertools.count():  # until one flatters the baseline in the search
        found = optimized(SITE, goal | {"limits": {"infections": 1000}}, seed=seed)
        searched, fresh = (table["infections"][0] for table in (found.candidates, found.finalists))
        if searched < fresh:
            break
    between = optimized(SITE, goal | {"limits": {"infections": (searched + fresh) / 2}}, seed=seed)
    assert "but on fresh runs that is over the limit" in between.findings[0]


def test_a_fault_in_the_section_is_only_a_warning_for_a_plain_run():
    notes = outpace.run(SITE | {"optimize": {"vary": {"isolation.dayz": [1]}}}, runs=1).notes
    assert "`outpace optimize` would refuse this scenario" in notes[0]


def test_a_policy_that_lies_on_a_limit_gets_more_runs_than_the_others():
    plain = optimized(SITE, {"vary": {EVERY: list(range(1, 17))}, "budget": 2100}).candidates
    close = optimized(SITE, {"vary": {EVERY: list(range(1, 17))}, "budget": plain["cost"][0]}).candidates
    assert (plain["runs"].max(), close["runs"].max() > 60) == (60, True)
