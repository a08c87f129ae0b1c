import re

import numpy as np
import polars as pl
import pytest
from support import SHARED, needs_shared

import outpace
from outpace.files.tables.account import Notes
from outpace.reproduce import networkdetect, sico, simaen
from outpace.reproduce.page import Request

pytestmark = pytest.mark.slow


def verdicts(out):
    return dict(re.findall(r"^- (.*?) \[(holds|does not hold)\]", out, re.MULTILINE))


@pytest.mark.parametrize(
    ("paper", "runs", "figures", "holds", "fails"),
    [
        ("sico", 3, 8, "Pooling isolates fewer healthy people.", "A rate of 0.4 is an R0 of about 5."),
        ("workplace", 20, 3, "Testing lowers infections.", "In its example, the risk of more than 40"),
        ("simaen", 3, 5, "Masks are the most effective measure.", "The app at 10% adoption cuts cases by 9%."),
        ("testing-sir", 2, 5, "Proposition 1.3", "A16, as printed"),
    ],
)
def test_a_paper_gets_a_page_with_its_figures_and_claims(paper, runs, figures, holds, fails, command, tmp_path):
    code, out, err = command("reproduce", paper, "--runs", runs)
    assert code == 0, err
    for start, verdict in ((holds, "holds"), (fails, "does not hold")):
        assert [found for claim, found in verdicts(out).items() if claim.startswith(start)] == [verdict]
    page = (tmp_path / "outpace-results" / f"{paper}.html").read_text(encoding="utf-8")
    assert (page.count("<svg"), page.count('class="verdict"')) == (figures, len(verdicts(out)))


@pytest.mark.parametrize(
    ("setting", "policy", "runs", "expected"),
    [("early", "masks", 200, [40_926, 2_209]), ("long", "app-50", 30, [38_619, 34_722])],
)
def test_simaen_s_cases_are_within_6_percent_of_its_program_s(setting, policy, runs, expected):
    scenario = outpace.load(simaen.SCENARIO, settings=[setting], policies=[policy])
    cases = outpace.run(scenario, runs=runs).summary["infections"] + scenario._cases[0].spec.seeding.infected
    assert cases.to_list() == pytest.approx(expected, rel=0.06)


def test_sico_s_figures_have_single_runs_and_tell_symptoms_apart():
    made = {each.title.split(":")[0]: each.chart.to_dict() for each in sico.reproduce(Request(runs=3)).pictures}
    for name in ("Figure C.2", "Figure C.3"):
        rows = max(made[name]["datasets"].values(), key=len)
        mean, *runs = (row["people"] for row in rows if (row["order"], row["state"]) == (0, "Infectious"))
        assert (len(rows), len(set(map(tuple, runs)))) == (4 * 6 * 4, 3)
        assert mean == pytest.approx(np.mean(runs, axis=0), abs=0.5)
    loads = pl.DataFrame(next(iter(made["Figure 2"]["datasets"].values())))
    onsets = loads.group_by("kind", "case").agg(pl.sum("onset")).select("kind", "onset").unique()
    assert sorted(onsets.rows()) == [("With symptoms", 1), ("Without symptoms", 0)]


def test_every_part_of_proposition_1_holds(command):
    found = verdicts(command("reproduce", "testing-sir")[1])
    assert [verdict for claim, verdict in found.items() if claim.startswith("Proposition 1")] == ["holds"] * 3


def test_networkdetect_on_areas_of_one_s_own(command, write, monkeypatch):
    small = networkdetect.SCENARIO.read_text(encoding="utf-8").replace("461_283", "20_000")
    monkeypatch.setattr(networkdetect, "SCENARIO", write("small.toml", small))
    areas = write("areas.csv", "name,population,lat,lon\n<b>Big</b>,900,50,8\nSmall,99,51,9\nTiny,1,52,9\n")
    code, out, err = command("reproduce", "networkdetect", "--data", areas, "--runs", 3, "--out", "own.html")
    assert (code, len(verdicts(out))) == (0, 4), err
    assert re.search("Against anywhere: <b>Big</b> .*; Small ", out)
    page = areas.with_name("own.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    figure_5 = re.findall(">([^<>]+)</text>", page.split("Figure 5")[-1].split("</svg>")[0])
    assert {"Anywhere", "&lt;b&gt;Big&lt;/b&gt;", "Small", "No cross-immunity"} <= set(figure_5)


def test_reported_cases_are_sorted_and_gaps_filled(write):
    rows = [f"2020-03-{day:02},{10 * day}" for day in range(30, 0, -1) if day != 9]
    assert simaen._reported(write("c.csv", "\n".join(["Date,Cases", *rows])), Notes()).tolist() == list(
        range(20, 230, 10)
    )
    for lines, words in ((rows[:9], "20 more days"), ([*rows, *(row + "1" for row in rows)], "more than once")):
        with pytest.raises(outpace.InputError, match=words):
            simaen.reproduce(Request(write("c.csv", "\n".join(["Date,Cases", *lines]))))


@needs_shared
@pytest.mark.parametrize("file", ["us-states_pennsylvania.csv", "pennsylvania-history.csv"])
def test_pennsylvania_s_counts(file):
    assert simaen._reported(SHARED / "data/pennsylvania_cases" / file, Notes())[-1] == pytest.approx(5805, rel=0.01)


def test_nothing_is_lost_and_mistakes_are_named(command, write):
    mine = write("mine.html", "<p>mine</p>")
    for arguments, words in (
        (("sico", "--out", mine), "is no reproduction"),
        (("siko",), "Did you mean 'sico'"),
        (("sico", "--data", mine), "sico uses none"),
        (("sico", "--runs", 1), "2 or more"),
    ):
        code, _, err = command("reproduce", *arguments)
        assert (code, words in err) == (2, True)
    assert mine.read_text() == "<p>mine</p>"
