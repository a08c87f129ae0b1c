"""The docs against the product."""

import re
import runpy
import shlex
import tomllib
from pathlib import Path

import polars as pl
import pytest
from support import EPIDEMIC, ON_NETWORK, SEARCH, simulate

import outpace
from outpace.study.outcome import SUMMARIES, TABLES

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_reference_is_current():
    generated = runpy.run_path(str(DOCS / "generate.py"))["reference"]()
    assert (DOCS / "reference.md").read_text(encoding="utf-8") == generated, "run `make docs`"


def test_every_result_column_is_described():
    results = simulate(EPIDEMIC, ON_NETWORK | SEARCH | {"report": {"by": "team", "events": True}}, runs=2)
    columns = {column for table in (*TABLES, *SUMMARIES, "events") for column in getattr(results, table).columns}
    described = set(re.findall(r"`(\w+)`", (DOCS / "results.md").read_text(encoding="utf-8")))
    assert {re.sub("(_change)?(_low|_high|_median|_q1|_q3)?$", "", name) for name in columns} - described == set()


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            linked = page.parent / target if target else page
            assert linked.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


@pytest.mark.parametrize("question", range(10))
def test_each_of_the_ten_questions_has_a_command_that_works(question, command, monkeypatch):
    monkeypatch.setattr("outpace.report.page.CHARTED_SETTINGS", 0)
    for line in blocks("questions.md", "sh")[question].splitlines():
        arguments = shlex.split(line)[1:]
        code, out, err = command(*arguments, *["--runs", 3] * (arguments[0] == "run"))
        assert (code, "Infections" in out) == (0, True), err


def test_the_guide_s_scenario_and_program_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert outpace.run(tomllib.loads(blocks("scenarios.md", "toml")[0]), runs=2).summary.height == 10
    names = {}
    exec(blocks("scenarios.md", "python")[0], names)
    assert names["same"].summary.equals(names["results"].summary)


def test_the_variant_guide_s_scenario_program_and_commands_run(command, monkeypatch):
    monkeypatch.setattr("outpace.report.page.CHARTED_SETTINGS", 0)
    assert outpace.run(tomllib.loads(blocks("variants.md", "toml")[0]), runs=2).variant_summary.height == 8
    names = {}
    exec(blocks("variants.md", "python")[0], names)
    assert names["results"].variant_group_summary["share_of_sequences"][-1] > 0.7
    for line in blocks("variants.md", "sh")[0].splitlines():
        code, out, err = command(*shlex.split(line)[1:], "--runs", 1)
        assert (code, 'Finding "new"' in out) == (0, True), err


def test_the_tracing_guide_s_scenario_runs():
    results = outpace.run(tomllib.loads(blocks("tracing.md", "toml")[0]), runs=10)
    assert (results.notes, results.summary["infections_change_high"][1:].max() < 0) == ((), True)


def test_the_guide_s_own_measure_averts_infections():
    names = {}
    exec(blocks("own-measure.md", "python")[0], names)
    summary = names["results"].summary
    plain, own = (
        summary.row(by_predicate=pl.col("policy") == name, named=True) for name in ("test-everyone", "respond")
    )
    assert (plain["class_responses"], own["class_responses"] > 1) == (0, True)
    assert own["infections"] < plain["infections"]


def test_the_calculators_examples_run(command):
    exec(blocks("calculators.md", "python")[0], {})
    for line in "".join(blocks("calculators.md", "sh")).splitlines():
        code, out, err = command(*shlex.split(line)[1:])
        assert (code, bool(re.search(r"\d", out))) == (0, True), err
