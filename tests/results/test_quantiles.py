"""Keeping each day's quantiles in place of every run's days."""

import json

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import EPIDEMIC, RESPONSE, SEARCH, UNBOUNDED, refusal, simulate

import outpace
from outpace.running import runner

QUANTILES = {"report.daily": "quantiles"}
STUDIES = {
    "variants": (EPIDEMIC, SEARCH | {"policies.air": {"air": {"transmission": 0.6}}}),
    "tracing": (UNBOUNDED, RESPONSE | {"policies.more": {"vary": {"tracing.tracers": [2, 40]}}, "days": 25}),
    "cut short": (UNBOUNDED, {"population.stop_at": 300}),
}


def test_they_are_numpy_s_of_the_runs():
    results = simulate(EPIDEMIC, {"seeding": {"infected": 1, "daily_risk": 0}, "isolation.days": 3}, runs=13)
    quantiles, daily = results.daily_quantiles, results.daily
    daily = daily.with_columns(infections_so_far=pl.col("infections").cum_sum().over("run"))
    assert quantiles["statistic"].unique(maintain_order=True).to_list() == ["mean", "q05", "q25", "q50", "q75", "q95"]
    assert 0 < daily["r"].null_count() < daily.height
    for name in daily.columns[daily.columns.index("day") + 1 :]:
        by_day = daily[name].cast(float).to_numpy().reshape(13, -1).T
        known = [values[~np.isnan(values)] for values in by_day]
        expected = [
            [each.mean(), *np.quantile(each, [0.05, 0.25, 0.5, 0.75, 0.95])] if len(each) else [np.nan] * 6
            for each in known
        ]
        assert quantiles[name].to_numpy() == pytest.approx(np.array(expected).T.ravel(), nan_ok=True), name


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_the_report_is_the_same_without_the_days(study, tmp_path, monkeypatch):
    monkeypatch.setattr("outpace.report.exports.page.svg_of", json.dumps)
    base, changes = STUDIES[study]
    whole, in_one_block = simulate(base, changes), simulate(base, changes | QUANTILES, workers=1)
    monkeypatch.setattr(runner, "_BLOCK_RUN_DAYS", 120)
    simulate(base, changes | QUANTILES, out=tmp_path)
    for kept in (in_one_block, outpace.open_results(tmp_path)):
        assert_frame_equal(kept.runs, whole.runs)
        assert_frame_equal(kept.daily_quantiles, whole.daily_quantiles)
        assert kept.findings == whole.findings
    if study == "variants":
        assert_frame_equal(kept.variant_daily_quantiles, whole.variant_daily_quantiles)
    drawn = (kept.chart(name).to_dict() == whole.chart(name).to_dict() for name in ("cumulative", "r"))
    assert all(drawn)
    assert not list(tmp_path.glob("*daily.parquet"))


def test_the_days_that_were_not_kept_say_how_to_get_them(tmp_path, command):
    results = simulate(EPIDEMIC, SEARCH | QUANTILES, out=tmp_path / "out")
    for ask in (lambda: results.daily, lambda: results.variant_daily, results.scan):
        with pytest.raises(outpace.InputError, match=r'report\.daily = "runs"'):
            ask()
    assert command("report", "out", "--excel")[0] == 0
    seen = {"observed": {"counts": "cases", "values": [1, 2]}}
    assert 'report.daily: must be "runs" with [observed]' in refusal(EPIDEMIC, QUANTILES | seen)


def test_more_runs_give_the_quantiles_of_them_all(tmp_path, monkeypatch):
    monkeypatch.setattr("outpace.report.exports.folder.render_page", lambda outcome: "")
    for runs in (3, 3, 7):
        found = simulate(EPIDEMIC, QUANTILES, runs=runs, workers=1, out=tmp_path).daily_quantiles
        assert_frame_equal(found, simulate(EPIDEMIC, runs=runs).daily_quantiles)
