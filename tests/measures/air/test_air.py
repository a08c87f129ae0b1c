"""Clean air, which is one folder and one line in the list, and from there reaches everything else."""

import tomllib
from pathlib import Path

import openpyxl
import pytest
from support import EPIDEMIC, ON_NETWORK, RESPONSE, SHARED, UNBOUNDED, assert_mean, needs_shared, refusal, simulate

import outpace
from outpace.web import views, work
from outpace.web.visitor_state import VisitorState

AIR = {"transmission": 0.75, "price_per_day": 60}
CLEAN = {"policies": {"clean": {"air": AIR}}}
MIXINGS = pytest.mark.parametrize(
    ("base", "changes"),
    [(EPIDEMIC, {}), (EPIDEMIC, ON_NETWORK), (EPIDEMIC, {"mixing.contacts": 8}), (UNBOUNDED, RESPONSE)],
    ids=["random", "network", "drawn contacts", "unbounded"],
)


@MIXINGS
def test_it_is_the_same_as_lowering_the_rate_from_the_first_day(base, changes):
    def infections(more):
        return simulate(base, changes | more).daily["infections"]

    lower = infections({"rate_changes.all": {"start": 0, "factor": 0.5}})
    assert infections({"air.transmission": 0.5}).equals(lower)
    assert infections({"air.transmission": 1}).equals(infections({}))
    assert lower.sum() < infections({}).sum()


def test_a_case_infects_that_share_of_r0():
    disease = {"r0": 2, "stages": {"latent": 10, "infectious": 4}}
    one_generation = {"days": 16, "runs": 20, "population": {"size": "unbounded"}, "disease": disease}
    assert_mean(simulate(one_generation, {"seeding.infected": 200, "air": AIR}).runs["infections"], 200 * 2 * 0.75)


def test_it_leaves_infections_from_outside_alone():
    results = simulate(EPIDEMIC, {"air.transmission": 0})
    assert results.runs["infections"].equals(simulate(EPIDEMIC, {"disease.r0": 0}).runs["infections"])
    assert results.runs["infections"].min() > 0


def test_it_is_paid_for_each_day_and_only_where_it_is_used():
    results = simulate(EPIDEMIC | CLEAN, {"costs.infection": 2})
    assert results.summary.select("air_cost", "air_cost_change").rows() == [(0, 0), (3600, 3600)]
    assert (results.runs["cost"] == results.runs["air_cost"] + 2 * results.runs["infections"]).all()
    daily = results.daily.filter(policy="clean")
    assert (daily["cost"] == 60 + 2 * daily["infections"]).all()
    assert results.runs.columns == [*simulate(EPIDEMIC).runs.columns, "air_cost"]


def test_a_run_that_is_cut_short_pays_for_its_own_days():
    runs = simulate(UNBOUNDED, {"air": AIR, "population.stop_at": 100}).runs
    assert runs["cut_short"].all()
    assert runs["air_cost"].to_list() == (60 * runs["days_run"]).to_list()


def test_a_measure_of_one_s_own_can_still_count_an_air_cost():
    class Filters(outpace.Measure):
        def each_day(self, run):
            run.count("air_cost", 5)

    results = outpace.optimize(EPIDEMIC | {"optimize": {"limits": {"spending": 0}}}, measures={"baseline": [Filters()]})
    assert (results.summary["air_cost"][0], results.best["spending"]) == (300, 0)


@pytest.mark.parametrize("limited", ["spending", "cost", "air_cost"])
@pytest.mark.parametrize(("most", "winner"), [(3599, "baseline"), (3600, "clean")])
def test_a_search_keeps_it_within_the_budget(limited, most, winner):
    assert outpace.optimize(EPIDEMIC | CLEAN | {"optimize": {"limits": {limited: most}}}).best["policy"] == winner


def test_a_search_can_choose_between_kinds_of_equipment():
    kinds = [{"transmission": share, "price_per_day": price} for share, price in ((0.9, 10), (0.4, 50), (0.1, 90))]
    best = outpace.optimize(EPIDEMIC | {"optimize": {"budget": 4000, "vary": {"air": [False, *kinds]}}}).best
    assert best["cost"] == 3000


def test_set_changes_it_only_where_it_is():
    summary = simulate(EPIDEMIC | CLEAN, {"air.price_per_day": 10, "air.transmission": 0.2}).summary
    assert summary["cost"].to_list() == [0, 600]
    assert summary["infections_change_high"][1] < 0


def test_what_cannot_be_meant_is_refused_or_warned_of():
    assert "air.transmission: must be between 0 and 1, not 75" in refusal(EPIDEMIC, {"air.transmission": 75})
    assert "air.transmission: is missing" in refusal(EPIDEMIC, {"air.price_per_day": 5})
    assert "Clean air has no effect" in outpace.load(EPIDEMIC | {"air": {"transmission": "100%"}}).warnings[0]


@pytest.mark.slow
def test_the_guide_s_scenario_gets_a_report_and_a_workbook(command, write, tmp_path):
    guide = (Path(__file__).parents[3] / "docs/guides/air.md").read_text(encoding="utf-8")
    code, out, err = command("run", write("air.toml", guide.split("```toml")[1].split("```")[0]), "--out", "out")
    assert (code, '"clean-air" averts' in out, "Warning" in err) == (0, True, False)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "cuts transmission at the site by 25%, leaving 75%" in page
    assert "It costs 60 a day." in page
    assert "Your own counts" not in page
    assert command("report", "out", "--excel")[0] == 0
    assert "air_cost" in next(openpyxl.load_workbook(tmp_path / "out/results.xlsx")["Summary"].values)


def test_the_planner_offers_it_and_counts_it_as_spending():
    visitor = VisitorState()
    visitor.sheet.put(("runs",), 4)
    visitor.act("add-policy", "", "")
    visitor.act("add-measure", visitor.form.cards[-1].id, "air")
    (group,) = visitor.form.cards[-1].groups
    assert group.title == "Clean air"
    assert [(each.label, each.text, each.unit, each.basic) for each in group.fields] == [
        ("Transmission that remains", "75", "%", True),
        ("Cost of a day, for the site", "60", "", True),
        ("Start", "", "", False),
        ("End", "", "", False),
    ]
    found = work.search(visitor.sheet.document(), visitor.folder, work.Work(), "spending", 6000, False).outcome
    assert found.tables["finalists"].filter(role="best").select("policy", "spending").row(0) == ("new policy", 5400)
    assert "clean air" in views.best(found, False)
    visitor.close()


@needs_shared
def test_the_keys_are_those_of_the_plant():
    plant = tomllib.loads((SHARED / "scenarios/sites/plant.toml").read_text(encoding="utf-8"))
    policies = {"policies": {"clean-air": plant["policies"]["clean-air"]}}
    assert simulate(EPIDEMIC | policies).summary["cost"].to_list() == [0, 3600]
