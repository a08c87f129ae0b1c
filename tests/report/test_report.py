import csv
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import polars as pl
import pytest
from support import EPIDEMIC, EVERYTHING, LONE_CASE, simulate

import outpace
from outpace.report.exports.folder import write_charts, write_excel
from outpace.report.text.findings import findings
from outpace.report.text.tables import tables_for
from outpace.report.text.wording import figure, percent
from outpace.report.view import setting_views

pytestmark = pytest.mark.slow

NAMES = ["=1+1", "<b>x</b>", "<r>y</r>", "@a \"b\" 'c' \\ {{ 1 }}", "https://example.org"]
COSTED = EPIDEMIC | {"runs": 40, "costs": {"isolation_day": 10}, "report": {"thresholds": [200]}}


COMPARING = [
    *[
        "averted",
        "frontier",
        "boxes",
        "distribution",
        "groups",
        "group_curves",
        "map",
        "infectious",
        "cumulative",
        "isolated",
        "r",
        "compartments",
    ]
]


def isolating(share):
    return {"isolation": {"days": 9, "on_symptoms": share}}


def said(base, changes=None, **options):
    (view,) = setting_views(simulate(base, changes, **options)._outcome)
    return " ".join(findings(view)), [cell.text for table in tables_for(view) for row in table.rows for cell in row]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href", "xlink:href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    policies = {name: isolating(0.2 * number) for number, name in enumerate(NAMES, start=1)}
    scenario = COSTED | {"name": "<script>1</script>", "policies": policies, "settings": {"../+s": {}, "t": {}}}
    roster = pl.DataFrame({"id": range(300), "area": NAMES[:2] * 150, "lat": [50, 51] * 150, "lon": 8})
    results = simulate(scenario, {"population.roster": roster, "report.by": "area"}, runs=10)
    folder = results.save(tmp_path_factory.mktemp("results"))
    write_excel(results._outcome, folder)
    return folder


def test_the_report_is_self_contained_and_names_stay_text(folder):
    page = Page((folder / "report.html").read_text(encoding="utf-8"))
    assert page.tags.count("svg") == 2 * len(COMPARING)
    assert not {"script", "link", "img", "b", "r"} & set(page.tags)
    assert all(link.startswith("#") for link in page.links)
    for name in NAMES:
        assert page.texts.count(name) >= 2 * (len(COMPARING) - 1)  # the map has room for only four


def test_names_stay_text_in_csv(folder):
    with (folder / "summary.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["policy"] for row in rows[1:5]] == ["'=1+1", "<b>x</b>", "<r>y</r>", "'" + NAMES[3]]
    assert float(rows[5]["infections_change"]) < 0


def test_names_stay_text_in_excel_and_numbers_stay_numbers(folder):
    book = openpyxl.load_workbook(folder / "results.xlsx")
    for sheet in ("Comparison", "Summary"):
        cells = [row[1] for row in book[sheet].iter_rows(min_row=3, max_row=7)]
        assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [(name, "s", None) for name in NAMES]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    assert book["Comparison"]["C2"].value == outpace.open_results(folder).summary["infections"][0]
    assert (book["Runs"].max_row, book["Daily means"].max_row) == (1 + 12 * 10, 1 + 12 * 60)


def test_charts_as_files(tmp_path):
    outcome = simulate(LONE_CASE | {"settings": {"../a": {}, "b": {}}})._outcome
    for kind in ("png", "svg"):
        write_charts(outcome, tmp_path, kind)
    assert (tmp_path / "charts" / "1-a-boxes.png").read_bytes().startswith(b"\x89PNG")
    assert "Setting: b" in "".join(ElementTree.parse(tmp_path / "charts" / "2-b-boxes.svg").getroot().itertext())


def test_charts_from_python_are_valid(folder):
    results = outpace.open_results(folder)
    for name in COMPARING:
        assert results.chart(name, setting="t").to_dict()["title"]["subtitle"] == "Setting: t"
    with pytest.raises(outpace.InputError, match="Did you mean 'boxes'"):
        results.chart("box")


def test_every_assumption_is_stated(tmp_path):
    page = (simulate(EPIDEMIC, EVERYTHING).save(tmp_path) / "report.html").read_text(encoding="utf-8")
    for phrase in ("R0 is 3.", "Pools of 4", "40 kits a day; the rest go to pcr", "70% take part", "Early release"):
        assert phrase in page


def test_sentences_come_from_the_results():
    scenario = COSTED | {"policies": {"all": isolating(1.0), "none": isolating(0.0)}}
    row = simulate(scenario).summary.row(1, named=True)
    text, cells = said(scenario)
    assert f'"all" averts the most: {figure(-row["infections_change"])} infections' in text
    assert 'Under "none", every run has the same infections' in text
    assert "none shown to be averted" in cells
    assert "too few" not in text
    assert "saves the most money" in said(scenario, {"costs.infection": 1000})[0]


def test_too_few_runs_are_called_so():
    close = COSTED | {"policies": {"a": isolating(1.0), "b": isolating(0.99), "tiny": isolating(0.005)}}
    text, _ = said(close, runs=12)
    assert re.search('12 runs are too few to tell "[ab]" from "[ab]"', text)
    assert 'do not show that anything is averted by "tiny"' in text
    assert "One run is too few" in said(close, runs=1)[0]


def test_a_harmful_policy_is_called_so():
    text, cells = said(COSTED | isolating(1.0) | {"policies": {"stop": {"isolation": False}}})
    assert 'more infections under "stop"' in text
    assert "more infections" in cells


def test_numbers_in_words():
    assert [figure(value) for value in (-0.0001, 0.04, 12.34, 99.97, 12345.6)] == [
        "0",
        "0.040",
        "12.3",
        "100",
        "12,346",
    ]
    assert [percent(share) for share in (0, 1e-5, 0.004, 0.5, 0.99999, 1)] == [
        "0%",
        "<0.1%",
        "0.4%",
        "50%",
        ">99.9%",
        "100%",
    ]
