"""What users stored with each format must always open. These files are never made anew; a new format adds a folder."""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest

import outpace
from outpace.population import stored
from outpace.results import manifest

FORMATS = sorted(Path(__file__).parent.glob("format-*"))
RESULTS = sorted(path.parent for folder in FORMATS for path in folder.glob("*/manifest.json"))


def test_the_current_formats_have_a_folder():
    def version(file):
        return max(json.loads(path.read_text())["format_version"] for each in FORMATS for path in each.glob(file))

    assert version("run/manifest.json") == manifest.FORMAT_VERSION
    assert version("network/network.json") == stored.FORMAT_VERSION


@pytest.mark.slow
@pytest.mark.parametrize("path", RESULTS, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_results_open_whole_and_give_a_report(path, tmp_path, command):
    folder, name = path.parent, path.name
    results = outpace.open_results(folder / name)
    for file in (folder / name).glob("*.parquet"):
        written = pl.read_parquet(file)
        assert getattr(results, file.stem, results._outcome.table(file.stem)).select(written.columns).equals(written)
    assert ("made by an earlier release" in " ".join(results.findings)) == (folder.name == "format-1")
    summary = pl.read_csv(folder / name / "summary.csv")
    for column in ("infections", "infections_change_low", "cost"):
        assert results.summary[column].to_list() == pytest.approx(summary[column].to_list())
    code, _, err = command("report", shutil.copytree(folder / name, tmp_path / name), "--excel")
    assert (code, "<svg" in (tmp_path / name / "report.html").read_text(encoding="utf-8")) == (0, True), err


def test_scenarios_and_built_networks_still_run():
    folder = FORMATS[0]
    assert outpace.run(FORMATS[1] / "sites.toml").sites.height == 2
    for file in ("everything.toml", "optimize/best.toml"):
        results = outpace.run(outpace.load(folder / file, overrides={"draws": folder / "calibrate"}))
        assert results.daily.select(pl.sum_horizontal("^n_.*$").unique()).item() == 24
