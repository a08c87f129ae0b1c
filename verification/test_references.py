"""The presets beside measured tests, the engine beside other models of measles, and forecasts beside what came."""

import covid_tests
import forecast_coverage
import measles_peers
import polars as pl
import pytest
import real_outbreaks
from support import SHARED, needs_shared

pytestmark = pytest.mark.slow


@needs_shared
def test_the_preset_has_the_figures_that_the_fit_gives():
    kept = covid_tests.in_the_preset()
    for part, fitted in covid_tests.fit().items():
        assert {key: kept[part][key] for key in fitted} == pytest.approx(fitted, rel=0.005)


def test_the_presets_tests_find_what_hakki_et_al_measured():
    samples = covid_tests.simulated(cases=600)
    overall, *bands = covid_tests.rapid_by_band(samples)
    assert overall == pytest.approx(0.48, abs=0.08)
    assert bands == pytest.approx([0, 0.12, 0.31, 0.76, 0.95, 0.97], abs=0.1)
    assert samples.filter(pl.col("day") == pl.col("onset") + 8)["pcr"].mean() > 0.6


@pytest.mark.parametrize("case", measles_peers.CASES, ids=lambda case: case.name)
def test_a_measles_school_has_its_peer_s_cases(case):
    sizes, days = measles_peers.sizes_and_days(case, 2000)
    assert sizes.mean() == pytest.approx(case.size, rel=measles_peers.TOLERANCE)
    assert days == pytest.approx(case.quarantine_days, rel=measles_peers.TOLERANCE_FOR_DAYS)


def test_forecasts_of_the_models_own_outbreaks_hold_as_often_as_they_say():
    """With fewer outbreaks and particles than `forecast_coverage.py` has."""
    ranks = forecast_coverage.ranks_of(forecast_coverage.own_outbreaks(100), runs=100, particles=1000)
    for level in (0.5, 0.9):
        assert forecast_coverage.held(ranks, level) == pytest.approx(level, abs=forecast_coverage.margin(level, 100))


@needs_shared
def test_a_real_outbreak_is_forecast_better_than_by_the_simple_rules():
    scores = real_outbreaks.scores_of(real_outbreaks.OUTBREAKS["Pennsylvania"], SHARED / "data/outbreaks", runs=200)
    own, *simple = scores["score"]
    assert own < 0.6 < min(simple)
