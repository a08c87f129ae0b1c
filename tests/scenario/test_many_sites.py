"""A table of sites: how it is read, and how they are ranked."""

import json
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import SHARED, needs_shared, refusal, simulate, workbook

import outpace
from outpace.running import plan
from outpace.web import limits

SCHOOL = {
    "days": 60,
    "runs": 30,
    "disease": {"r0": 6, "stages": {"latent": 3, "infectious": 4}},
    "vaccination": {"susceptibility": 0},
    "seeding": {"infected": 1, "among": {"vaccinated": False}},
    "report": {"thresholds": [9]},
    "policies": {"isolate": {"isolation": {"days": 9, "on_symptoms": 1}}},
}
KEYS = {"population.size": "pupils", "population.vaccinated": {"column": "mmr", "unit": "percent"}}
TABLE = """School,City,Pupils,MMR
Oak,Elm Falls,200,90
<b>Ash</b>,Elm Falls,"1,000",40
Oak,Riverton,300,55.5
=Tiny,Riverton,4,50
Safe,Riverton,80,100
Blank,Riverton,,90
Hidden,Riverton,90,>95
Over,Riverton,90,140
Empty,Riverton,0,90
,Riverton,50,90
District total,,1904,70
Mixed up,Riverton,60,0.9
"""


@pytest.fixture
def sites(write):
    def scenario(content=TABLE, name="schools.csv", **options):
        return SCHOOL | {"sites": {"file": str(write(name, content)), "keys": KEYS} | options}

    return scenario


def read(scenario):
    return {site.name: list(site.values.values()) for site in outpace.load(scenario)._sites.sites}


def test_each_site_is_the_scenario_with_its_row_s_values_and_they_are_ranked(sites):
    results = simulate(sites())
    ranks = results.sites
    assert ranks.select("rank", "site", "people", "vaccinated").rows()[:2] == [
        (1, "<b>Ash</b>", 1000, 400),
        (2, "Oak (Riverton)", 300, 167),
    ]
    assert ranks["infections"].is_sorted(descending=True)
    assert ranks.row(-1, named=True).items() >= {"site": "Safe", "infections": 0, "best_policy": "baseline"}.items()
    alone = simulate(SCHOOL, {"population": {"size": 300, "vaccinated": 0.555}})
    assert_frame_equal(results.runs.filter(setting="Oak (Riverton)").drop("setting"), alone.runs.drop("setting"))
    usual, policy = alone.summary.to_dicts()
    assert ranks.select("infections", "p_infections_over_9", "best_policy", "averted", "averted_low").row(1) == (
        usual["infections"],
        usual["p_infections_over_9"],
        "isolate",
        -policy["infections_change"],
        -policy["infections_change_high"],
    )
    said = " ".join(results.findings)
    assert "Warning about Safe: Nobody qualifies as a starting case" in said
    assert "Warning about =Tiny: There are too few people for an R0 of 6" in said


def test_rows_that_cannot_be_used_are_named_with_their_line_and_reason(sites):
    skipped = outpace.load(sites())._sites.skipped
    assert [(line, name) for line, name, _ in skipped] == [
        *[(7, "Blank"), (8, "Hidden"), (9, "Over"), (10, "Empty"), (11, ""), (12, "District total"), (13, "Mixed up")]
    ]
    words = ("nothing under 'Pupils'", "'>95' under 'MMR'", "140%", "population.size", "no name", "total", "share or a")
    assert [word for word, row in zip(words, skipped, strict=True) if word not in row.why] == []
    assert "cannot be run: line 7, Blank" in refusal(sites(), settings=["Blank"])


def test_a_site_that_fails_only_when_its_files_are_read_is_skipped_too(sites, write):
    for name in "ac":
        write(f"lists/{name}.csv", "id\n" + "".join(f"{number}\n" for number in range(40)))
    table = "site,list\nA,a.csv\nB,b.csv\nC,c.csv\n"
    results = simulate(sites(table, "lists/all.csv", keys={"population": {"roster": "list"}}), runs=3)
    assert results.summary.select("setting", "policy").rows() == [(s, p) for s in "AC" for p in ("baseline", "isolate")]
    assert "1 row skipped: line 3, B (" in results.notes[0]


@pytest.mark.parametrize(
    ("header", "cells", "unit"),
    [
        ("mmr", ["95", "7.5"], "percent"),
        ("mmr", ["95%", "7.5 %"], None),
        ("mmr", ["95%", "7.5"], "percent"),
        ("mmr", ["0.95", "0.075"], None),
        ("mmr", ["95", "7,5"], "percent"),
        ("MMR (%)", ["95", "7.5"], None),
        ("mmr", ["190", "3"], "people"),
    ],
)
def test_a_share_is_read_however_it_is_written(header, cells, unit, sites):
    keys = KEYS | {"population.vaccinated": {"column": header} | ({"unit": unit} if unit else {})}
    table = f"name;pupils;{header}\nA;200;{cells[0]}\nB;40;{cells[1]}\n"
    assert read(sites(table, keys=keys)) == {"A": [200, 0.95], "B": [40, 0.075]}


def test_a_workbook_a_frame_and_chosen_rows(sites):
    rows = [["Coverage, autumn"], [], ["Site", "Pupils", "MMR"], ["A", 200, 0.95], ["B", 40.0, 0.5]]
    expected = {"A": [200, 0.95], "B": [40, 0.5]}
    assert read(sites(workbook(*rows, formats={"C": "0%"}), "schools.xlsx")) == expected
    frame = pl.DataFrame({"name": ["A", "B"], "pupils": [200, 40], "mmr": [95.0, 50.0]})
    assert read(SCHOOL | {"sites": {"file": frame, "keys": KEYS}}) == expected
    assert list(read(sites(where={"city": "Elm Falls"}))) == ["Oak", "<b>Ash</b>"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sites.keys": {"population.vaccinated": "mmr"}}, "percentages or numbers of people"),
        ({"sites.keys": {"population.size": "pupil count"}}, "there is no column 'pupil count'"),
        ({"sites.keys": {"population.immun": "pupils"}}, "unknown key. Did you mean 'immune'?"),
        ({"sites.keys": {"runs": "pupils"}}, "applies to the whole study"),
        ({"sites.keys": {"days": {"column": "pupils", "unit": "percent"}}}, "only a share has a unit"),
        ({"sites.keys": {"population.vaccinated": {"column": "mmr", "unit": "pct"}}}, "cannot be"),
        ({"sites.keys": {"population.size": "city"}}, "must be a whole number"),
        ({"sites.keys": {"population.vaccinated": "city"}}, "no row can be used as a site"),
        ({"settings": {"winter": {"days": 9}}}, "cannot go with [settings]"),
        ({"vary": {"disease.r0": [2, 3]}}, "one set of assumptions"),
        ({"observed": {"counts": "cases", "values": [1]}}, "cannot go with [observed]"),
    ],
)
def test_what_is_wrong_for_every_row_is_an_error(changes, message, sites):
    assert message in refusal(sites(), changes)


def test_shares_that_are_called_percentages_are_not_taken_for_nearly_nobody(sites):
    assert "look like shares" in refusal(sites("name,pupils,mmr\nA,50,0.95\nB,50,1\n"))


@pytest.mark.parametrize("cells", ["0.5% 0.2 0.3%", "0.5 0.2 2"])
def test_small_figures_that_may_be_percentages_are_asked_about(cells, sites):
    table = "name,risk\n" + "".join(f"{name},{cell}\n" for name, cell in zip("ABC", cells.split(), strict=True))
    scenario = sites(table, keys={"seeding.daily_risk": "risk"}) | {"population": {"size": 50}}
    assert "could be shares or percentages" in refusal(scenario)
    scenario["sites"]["keys"] = {"seeding.daily_risk": {"column": "risk", "unit": "percent"}}
    assert list(read(scenario).values())[:2] == [[0.005], [0.002]]


@pytest.mark.parametrize(
    "row",
    [
        "x,Total all schools,999",
        "x,Overall,999",
        "x,County average,110",
        "X Total,All of them,7",
        "x,Alder County,140",
        "x,Maine,440",
    ],
)
def test_a_total_is_not_ranked_and_is_named(row, sites):
    table = "district,school,pupils,mmr\nx,Mean Creek,100,95\nx,All Saints,200,90\ny,County Line,50,70\ny,D,90,75\n"
    found = outpace.load(sites(f"{table}{row},85\n"))._sites
    assert ([site.line for site in found.sites], found.skipped[0].name) == ([2, 3, 4, 5], row.split(",")[1])


def test_a_goal_is_stated_with_what_it_rules_out(sites):
    goal = {"optimize": {"limits": {"days_lost": 1}, "vary": {"isolation.days": [2, 3]}}, "population.vaccinated": 0.4}
    results = simulate(sites(), goal)
    assert results.sites.select("best_policy", "population.vaccinated").row(0) == ("baseline", 0.4)
    assert str(results.sites["averted"][0]) == "0.0"
    assert "That rules out a policy which averts more at <b>Ash</b>" in " ".join(results.findings)
    assert "named policies alone" in " ".join(results.notes)


def test_a_policy_that_lowers_a_site_s_coverage_is_warned_about(sites):
    said = " ".join(simulate(sites(), {"policies.push": {"population": {"vaccinated": 0.8}}}, runs=3).findings)
    assert 'Oak (Elm Falls) and Safe: Under "push": It starts with fewer people vaccinated' in said


def test_many_sites_keep_quantiles_unless_told_otherwise(sites, monkeypatch):
    monkeypatch.setattr(plan, "MOST_DAYS_OF_SITES", 1000)
    kept = [plan.plan_study(outpace.load(sites(), overrides=each)).manifest for each in ({}, {"report.daily": "runs"})]
    assert [manifest.only_quantiles for manifest in kept] == [True, False]


def test_the_planner_opens_no_table_of_sites(sites, tmp_path):
    with pytest.raises(outpace.InputError, match="one site at a time"):
        limits.load_confined(sites(), tmp_path)


@pytest.mark.slow
def test_the_ranked_report_and_a_site_s_own(sites, write, command):
    scenario = write("s.json", json.dumps(sites()))
    assert "5 sites x 2 policies" in command("check", scenario)[1]
    code, out, err = command("run", scenario, "--out", "out")
    assert (code, "1. <b>Ash</b>" in out, "7 rows skipped: line 7, Blank" in err) == (0, True, True)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert ("<b>Ash" in page, "1. &lt;b&gt;Ash" in page, "Mixed up" in page, page.count("<svg")) == (
        False,
        True,
        True,
        1,
    )
    assert "'=Tiny" in pl.read_csv("out/sites.csv")["site"]
    code, out, err = command("report", "out", "--setting", "Oak (Riverton)", "--excel")
    own = Path("out/reports/2-Oak-Riverton.html").read_text(encoding="utf-8")
    assert (code, "300 people have" in own, "1,000 people" in own, own.count("<svg") > 3) == (0, True, False, True)
    assert Path("out/report.html").read_text(encoding="utf-8") == page
    assert openpyxl.load_workbook("out/results.xlsx").worksheets[0]["B2"].value == "<b>Ash</b>"
    assert command("report", "out", "--svg")[0] == 0
    assert [path.name for path in Path("out/charts").iterdir()] == ["sites.svg"]
    assert "Means over the runs" in command("run", scenario, "--setting", "Safe", "--out", "out", "--overwrite")[1]
    assert not list(Path("out").glob("*/*.*"))


@needs_shared
@pytest.mark.slow
def test_utah_has_601_schools_and_one_row_that_is_skipped():
    scenario = outpace.load(SHARED / "scenarios/sites/utah-schools.toml", policies=["baseline"])
    cases = [case.derived for case in plan.plan_study(scenario).manifest.scenario.cases]
    assert (len(cases), sum(case.people for case in cases)) == (601, 293_444)
    assert sum(case.vaccinated for case in cases) / 293_444 == pytest.approx(0.957, abs=0.001)
    assert "1 row skipped: line 603, Oakridge" in scenario.warnings[0]
