"""Files that cannot be replaced or written, and charts that cannot be drawn, lose nothing."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import EPIDEMIC, assert_same_results, simulate

import outpace
from outpace.report.charts import rendering


@pytest.fixture
def scenario(write):
    return write("s.json", json.dumps(EPIDEMIC | {"days": 15, "policies": {"air": {"air": {"transmission": 0.5}}}}))


@pytest.fixture
def quick_report(monkeypatch):
    monkeypatch.setattr("outpace.report.exports.page.CHARTED_SETTINGS", 0)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("busy", "has_links"), [("summary.csv", True), ("summary.csv", False), ("daily.parquet", True)]
)
def test_a_busy_file_is_named_and_the_folder_stays_whole(
    busy, has_links, scenario, command, tmp_path, monkeypatch, quick_report
):
    assert command("run", scenario, "--out", "out")[0] == 0
    before, replace = contents(tmp_path / "out"), os.replace

    def as_on_windows(source, target):
        if busy in (Path(source).name, Path(target).name):
            raise PermissionError(errno.EACCES, "Permission denied", str(source), None, str(target))
        replace(source, target)

    def no_link(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", as_on_windows)
        patch.setattr(os, "link", os.link if has_links else no_link)
        code, _, err = command("run", scenario, "--out", "out", "--runs", 9)
    assert code == 1
    assert f"Error: {Path('out', busy)}: cannot be replaced (Permission denied). If it is open" in err
    assert contents(tmp_path / "out") == before
    assert command("run", scenario, "--out", "out", "--runs", 9)[0] == 0
    assert_same_results(outpace.open_results("out"), outpace.run(scenario, runs=9))


def test_a_report_goes_elsewhere_and_leaves_the_results_alone(scenario, command, tmp_path, monkeypatch, quick_report):
    command("run", scenario, "--out", "out")
    before, opened = contents(tmp_path / "out"), os.open

    def read_only(path, flags, *rest, **options):  # permissions would not stop an administrator
        if flags & (os.O_WRONLY | os.O_RDWR) and Path(path).resolve().is_relative_to(tmp_path / "out"):
            raise PermissionError(errno.EROFS, "Read-only file system", path)
        return opened(path, flags, *rest, **options)

    monkeypatch.setattr(os, "open", read_only)
    code, _, err = command("report", "out")
    assert (code, "out: cannot be written" in err, "with --out" in err) == (2, True, True)
    code, out, err = command("report", "out", "--out", "new/place", "--threshold", 3, "--excel")
    assert (code, f"Report: {Path('new/place/report.html')}" in out) == (0, True), err
    there = contents(tmp_path / "new/place")
    assert set(there) == {"report.html", "summary.csv", "outlook.csv", "results.xlsx"}
    assert b"p_infections_over_3" in there["summary.csv"]
    assert contents(tmp_path / "out") == before
    command("run", scenario, "--out", "other", "--seed", 5)
    assert "holds the results of a study" in command("report", "out", "--out", "other")[2]


def test_the_tables_are_saved_before_any_chart(tmp_path, monkeypatch):
    monkeypatch.setattr("outpace.report.exports.page.chart", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        simulate(EPIDEMIC, out=tmp_path)
    assert_same_results(outpace.open_results(tmp_path), simulate(EPIDEMIC))
    assert "outpace report" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_renderer_that_has_died_is_started_again():
    chart = simulate(EPIDEMIC).chart("boxes")
    first = rendering.as_svg(chart)
    rendering._renderer._process.kill()
    rendering._renderer._process.wait()
    assert rendering.as_svg(chart) == first
    with pytest.raises(rendering.NoChart):
        rendering.svg_of({"mark": "no such mark"})


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
def test_a_search_keeps_its_results_under_a_limit_on_addresses(write, tmp_path):
    search = {"days": 15, "optimize": {"vary": {"population.vaccinated": [0.1, 0.9]}}}
    line = [sys.executable, "-m", "outpace", "optimize", write("s.json", json.dumps(EPIDEMIC | search)), "--out", "out"]
    limited = ["bash", "-c", 'ulimit -v 16000000 && exec "$@"', "bash", *line]
    done = subprocess.run(limited, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert outpace.open_results(tmp_path / "out").best
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "<table" in page
    assert "<svg" in page or ("`ulimit -v` allows" in page and "The report lacks" in done.stderr)


@pytest.mark.parametrize("name", ["constructor", "__proto__"])
def test_a_policy_can_have_a_name_that_javascript_uses(name):
    def drawn(name):
        results = simulate(
            EPIDEMIC, {"days": 15, "policies": {name: {"air": {"transmission": 0.5, "price_per_day": 1}}}}
        )
        return [rendering.as_svg(results.chart(each)) for each in ("averted", "distribution", "infectious")]

    for own, usual in zip(drawn(name), drawn(name.upper()[:-1] + "x"), strict=True):
        assert (own.count("<path"), own.count(f">{name}<") > 0) == (usual.count("<path"), True)
