import hashlib
import json

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import EPIDEMIC, EVERYTHING, LONE_CASE, simulate

import outpace

FILES = ["daily.parquet", "manifest.json", "outlook.csv", "report.html", "runs.parquet", "summary.csv"]


@pytest.fixture(autouse=True)
def quick_report(monkeypatch):
    monkeypatch.setattr("outpace.report.exports.folder.render_page", lambda outcome: f"seed {outcome.manifest.seed}")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != ".outpace-lock"}


def test_results_open_whole_without_their_inputs(tmp_path, write):
    roster = write("staff.csv", "id\n" + "\n".join(f"p{n}" for n in range(40)))
    digest = hashlib.sha256(roster.read_bytes()).hexdigest()
    results = simulate(EPIDEMIC, EVERYTHING | {"population.roster": str(roster), "start": "2026-01-05"}, seed=5)
    folder = results.save(tmp_path / "out [1]")
    roster.unlink()
    opened = outpace.open_results(folder)
    for frame in ("summary", "runs", "daily"):
        assert_frame_equal(getattr(opened, frame), getattr(results, frame))
    assert sorted(contents(folder)) == FILES
    manifest = json.loads((folder / "manifest.json").read_text())
    assert (manifest["format_version"], manifest["seed"], manifest["inputs"]) == (1, 5, {str(roster): digest})
    assert pl.read_csv((folder / "summary.csv").read_bytes())["infections"][0] == results.summary["infections"][0]
    rerun = outpace.run(
        manifest["scenario"]["cases"][0]["keys"] | {"population": {"size": 40, "vaccinated": 0.3}}, runs=6, seed=5
    )
    assert_frame_equal(rerun.runs, results.runs)


def test_other_results_are_replaced_only_when_asked(tmp_path):
    simulate(LONE_CASE).save(tmp_path)
    simulate(LONE_CASE).save(tmp_path)
    before = contents(tmp_path)
    for other in (simulate(LONE_CASE, seed=1), simulate(LONE_CASE, {"days": 9})):
        with pytest.raises(outpace.InputError, match="different study"):
            other.save(tmp_path)
    assert contents(tmp_path) == before
    (tmp_path / "results.xlsx").write_text("of the old study")
    (tmp_path / "notes.txt").write_text("mine")
    other.save(tmp_path, overwrite=True)
    assert sorted(contents(tmp_path)) == sorted([*FILES, "notes.txt"])
    assert outpace.open_results(tmp_path).daily.height == 9


@pytest.mark.parametrize("name", ["thesis.docx", "summary.csv", "manifest.json"])
def test_other_files_are_left_alone(tmp_path, write, name):
    write(name, "{}")
    with pytest.raises(outpace.InputError, match="holds other files"):
        simulate(LONE_CASE).save(tmp_path)
    assert contents(tmp_path) == {name: b"{}"}


def test_a_failed_write_leaves_the_old_results(tmp_path, monkeypatch):
    simulate(LONE_CASE).save(tmp_path)
    before = contents(tmp_path)

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(pl.DataFrame, "write_parquet", full_disk)
    with pytest.raises(OSError, match="No space"):
        simulate(LONE_CASE, seed=1).save(tmp_path, overwrite=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("daily.parquet", lambda data: data[:100], "daily.parquet is missing or damaged"),
        ("manifest.json", lambda data: data[:100], "manifest.json is damaged"),
        ("manifest.json", lambda data: data.replace(b'"format_version": 1', b'"format_version": 99'), "newer Outpace"),
        ("manifest.json", lambda data: data.replace(b'"runs": 1', b'"runs": 2'), "has 1 rows, but its study has 2"),
    ],
)
def test_damaged_folders(tmp_path, name, damage, message):
    path = simulate(LONE_CASE).save(tmp_path) / name
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(outpace.InputError, match=message):
        outpace.open_results(tmp_path)
