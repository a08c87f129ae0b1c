"""The docs against the product."""

import re
import runpy
import shlex
import tomllib
from collections import defaultdict
from pathlib import Path

import polars as pl
import pytest
from support import EPIDEMIC, ON_NETWORK, SEARCH, SHARED, TEAMS, needs_shared, simulate

import outpace
from outpace.analyses import ANALYSES
from outpace.analyses.calibrate.method import Fit
from outpace.analyses.optimize.method import Search
from outpace.analyses.sensitivity.method import Influence
from outpace.examples import EXAMPLES
from outpace.results.columns import dictionary
from outpace.results.outcome import summaries
from outpace.scenario.measure_keys import measure_keys
from outpace.scenario.overlay import shape_at
from outpace.scenario.schema import SpecSchema, StudySchema

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / "guides" / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", ["reference/keys.md", "reference/columns.md"])
def test_a_generated_page_is_current(page):
    generated = runpy.run_path(str(DOCS / "generate.py"))["PAGES"][page]()
    assert (DOCS / page).read_text(encoding="utf-8") == generated, "run `make docs`"


def test_the_dictionary_has_every_result_column_and_no_other():
    data, ranges = pl.DataFrame({"day": range(4), "new_cases": 1}), {"ranges": {"disease.r0": [1, 2]}}
    analyses = {"days": 4, "calibrate": ranges | {"data": data, "samples": 200}, "sensitivity": ranges | {"samples": 8}}
    studies = [
        getattr(outpace, name)(EPIDEMIC | analyses | {"optimize": {}}) for name in ANALYSES if name != "backtest"
    ]
    seen = {"counts": "cases", "by": "team", "values": {"1": [2, 1, 1, 2, 1, 0, 2, 1, 2, 1]}, "particles": 400}
    so_far = {"observed": seen, "population": {"roster": TEAMS}, "uncertain": ranges["ranges"], "runs": 20}
    studies.append(outpace.run(EPIDEMIC | so_far))
    studies.append(outpace.backtest(EPIDEMIC | so_far | {"backtest": {"after_cases": 2}}, runs=20))
    measures = {name: keys.template for name, keys in measure_keys().items() if keys.template and not keys.entry_name}
    studies.append(
        simulate(
            EPIDEMIC,
            measures
            | ON_NETWORK
            | SEARCH
            | {"other_illness": 0.01, "severity": {}, "disease.too_ill": 0.1, "costs.lost_day": 1}
            | {"responses.r": {"when": 1, "prophylaxis": {"susceptibility": 0.5}}}
            | {"vaccination.after_exposure": {"within": 3, "averts": 0.8}}
            | {"report": {"by": "team", "events": True, "thresholds": [9]}},
        )
    )
    sites = {"file": pl.DataFrame({"name": ["a", "b"], "size": [20, 30]}), "keys": {"population.size": "size"}}
    kept = {"daily": "quantiles", "thresholds": [9]}
    studies.append(simulate(EPIDEMIC, SEARCH | {"sites": sites, "report": kept}))
    tables = defaultdict(set)
    for outcome in (study._outcome for study in studies):
        for name in {*outcome.tables, "summary", "forecast", "sites", *summaries()} - {"draws"}:
            tables[name] |= set(getattr(outcome.table(name), "columns", ()))

    def stems(columns):
        return {
            re.sub("(_change)?(_low|_high|_median|_q1|_q3|_q05|_q50|_q95)?$", "", name.replace("_9", "_N"))
            for name in columns
        }

    described = {"setting", "policy", "run", "day", "variant", "replay", "population.size"}
    for part in dictionary():
        own = stems(" ".join(part.columns).split())
        assert own <= stems(column for name in part.tables for column in tables[name]), part.title
        described |= own
    assert stems(column for table in tables.values() for column in table) <= described


def test_the_guide_to_many_sites_gives_what_it_says(write):
    write("schools.csv", blocks("many-sites.md", "csv")[0])
    results = outpace.run(write("schools.toml", blocks("many-sites.md", "toml")[0]), runs=40)
    assert (results.sites["site"][0], results.sites.height) == ("Hill Academy", 3)
    assert "Lake Elementary" in results.notes[0]


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *DOCS.rglob("*.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            linked = page.parent / target if target else page
            assert linked.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_every_key_and_command_in_the_table_of_papers_exists(command):
    named = re.findall("`(.*?)`", (DOCS / "background/papers.md").read_text(encoding="utf-8"))
    for words in (shlex.split(text)[1:] for text in named if text.startswith("outpace ")):
        code, out, _ = command(*(word for word in words if not word.startswith("--")), "--help")
        assert (code, words[-1] in out) == (0, True), words
    for key in (text.split(".") for text in named if not text.startswith("outpace ") and text != "t_alpha"):
        within = shape_at(StudySchema if key[0] == "report" else SpecSchema, tuple(key[:-1]))
        assert key[-1] == "NAME" or key[-1] in within.model_fields, key


def test_the_region_guide_s_attributes_and_the_variant_guide_s_sections_run(write):
    areas = write("areas.csv", blocks("region.md", "csv")[0])
    changes = {"population.synthetic": {"areas": areas, "size": 2000}, "report.by": ["sex", "income"], "days": 20}
    changes["population.synthetic.attributes"] = tomllib.loads(blocks("region.md", "toml")[1])["population"][
        "synthetic"
    ]["attributes"]
    changes |= tomllib.loads("".join(blocks("variants.md", "toml")[1:]))
    groups = simulate(EPIDEMIC, changes, runs=1).variant_group_summary
    assert groups["group"].to_list() == ["female", "male", "low", "other"]


def test_the_architecture_page_quotes_the_code_as_it_is():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "src/outpace/measures").rglob("*.py"))
    quoted = blocks("../architecture.md", "python")
    assert quoted
    assert [block for block in quoted if block not in source] == []


@pytest.mark.parametrize("question", range(10))
def test_each_of_the_ten_questions_has_a_command_that_works(question, command, monkeypatch):
    monkeypatch.setattr("outpace.report.exports.page.CHARTED_SETTINGS", 0)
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
    monkeypatch.setattr("outpace.report.exports.page.CHARTED_SETTINGS", 0)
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


def test_the_sections_that_the_guides_show_are_accepted(write, monkeypatch):
    def office_with(page):
        section = tomllib.loads(blocks(page, "toml")[0])
        return tomllib.loads(EXAMPLES["office"].read_text(encoding="utf-8")) | section | {"start": "2026-01-05"}

    monkeypatch.chdir(write("cases.csv", "date,cases\n2026-01-20,3\n2026-01-21,1\n2026-01-22,4\n").parent)
    for page, job in (("deciding.md", Search), ("fitting.md", Fit), ("sensitivity.md", Influence)):
        assert job(outpace.load(office_with(page))).manifest.notes == []


@needs_shared
@pytest.mark.parametrize(
    ("name", "file"), [("pennsylvania", "pennsylvania_cases/us-states_pennsylvania.csv"), ("alpha", "variant_alpha")]
)
def test_the_real_fits_read_their_data(name, file):
    path = SHARED / "data" / file
    scenario = outpace.load(name, overrides={"calibrate.data.file": next(path.iterdir()) if path.is_dir() else path})
    assert Fit(scenario)._observations.counts.sum() == {"pennsylvania": 1151 - 2, "alpha": 6255}[name]


def test_the_translation_from_covasim_runs():
    names = {}
    exec(blocks("covasim.md", "python")[1], names)
    assert names["results"].summary["infections_change_high"][1] < 0


def test_the_guides_on_doubt_and_on_an_outbreak_run():
    in_doubt = tomllib.loads(EXAMPLES["office"].read_text(encoding="utf-8")) | tomllib.loads(
        blocks("doubt.md", "toml")[0]
    )
    assert {"disease.r0", "isolation.on_symptoms"} < set(outpace.run(in_doubt, runs=4).values["key"])
    results = outpace.run(tomllib.loads(blocks("outbreak.md", "toml")[0]), runs=20)
    assert results.daily.filter(pl.col("day") == 3)["reported"].to_list() == [3] * 40


@pytest.mark.parametrize("page", ["sites.md", "diseases.md", "responses.md"])
def test_the_scenarios_of_the_guides_on_sites_diseases_and_responses_run(page):
    scenario = outpace.load(tomllib.loads("".join(blocks(page, "toml"))))
    assert not scenario.warnings
    assert outpace.run(scenario, runs=4).summary["days_lost"].min() > 0
