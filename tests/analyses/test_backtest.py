import numpy as np
import polars as pl
import pytest
import tomli_w
from polars.testing import assert_frame_equal

import outpace
from outpace.analyses.backtest.scoring import crps, renewal

COUNTS = [1, 0, 2, 3, 5, 8, 9, 12, 10, 7, 6, 3, 2, 1, 0]
SITE = {
    "days": 15,
    "population": {"size": 200},
    "disease": {"preset": "influenza"},
    "uncertain": {"disease.r0": [1, 3]},
    "observed": {"counts": "onsets", "values": COUNTS, "particles": 600},
}


@pytest.fixture(scope="module")
def tested():
    return outpace.backtest(SITE, runs=100)


def test_it_forecasts_from_the_tenth_case_for_as_long_as_a_week_follows(tested):
    assert tested.scores.filter(method="outpace").select("day", "observed").rows() == [
        (4, 55),
        (5, 49),
        (6, 41),
        (7, 29),
    ]
    assert tested.forecasts.height == 4 * 23 * (7 + 1)


def test_each_forecast_is_what_run_gives_from_the_counts_known_then(tested):
    then = outpace.run(outpace.load(SITE, overrides={"observed.values": COUNTS[:6], "days": 13}), runs=100)
    assert_frame_equal(tested.forecasts.filter(reference_date=5), then.forecast.drop("scenario_id"))
    row = tested.scores.filter(method="outpace", day=5).row(0, named=True)
    assert (row["score"], row["median"]) == (crps(then.runs["reported"].to_numpy(), 49), then.runs["reported"].median())


def test_later_rows_change_no_forecast_by_any_method(tested):
    other = outpace.backtest(outpace.load(SITE, overrides={"observed.values": [*COUNTS[:6], *[9] * 9]}), runs=100)
    early = [
        each.scores.filter(pl.col("day") <= 6).select("method", "median", "low_90", "high_90")
        for each in (tested, other)
    ]
    assert_frame_equal(*early)
    assert not tested.forecasts.equals(other.forecasts)


def test_the_score_and_the_simple_forecasts_are_as_defined(tested):
    samples = np.array([0, 3, 3, 20])
    logs = np.log1p(samples)
    assert crps(samples, 7) == pytest.approx(np.abs(logs - np.log(8)).mean() - np.abs(logs - logs[:, None]).mean() / 2)
    # Days 1 to 7 had 39 cases, and a negative binomial of size 2 has its median at about 0.84 of its mean.
    assert tested.scores.filter(method="last week", day=7)["median"][0] == pytest.approx(0.84 * 39, abs=2)
    doubling = renewal(1000 * 2.0 ** np.arange(9), np.ones(7), np.array([0, 1, *[0] * 9]), np.random.default_rng(0))
    assert np.median(doubling) == pytest.approx(256_000 * 254, rel=0.01)


def test_the_command_shows_the_three_scores_and_writes_the_quantiles(command, write, tmp_path):
    code, out, _ = command("backtest", write("site.toml", tomli_w.dumps(SITE)), "--runs", 50, "--out", "results")
    assert (code, "Last week's mean goes on" in out, "90% intervals held" in out) == (0, True, True)
    assert pl.read_csv(tmp_path / "results/forecasts.csv").columns == [
        *("reference_date", "target", "horizon", "target_end_date", "location"),
        *("output_type", "output_type_id", "value"),
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"observed": False, "seeding.infected": 1}, "no .observed. section"),
        ({"observed.values": [5, 6, 7]}, "a week of"),
    ],
)
def test_it_needs_enough_counts(changes, message):
    with pytest.raises(outpace.InputError, match=message):
        outpace.backtest(outpace.load(SITE, overrides=changes))
