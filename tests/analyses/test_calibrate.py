import datetime
import json

import numpy as np
import polars as pl
import pytest
from decisions import OUTBREAK, fit_to_known
from scipy import special, stats
from support import UNBOUNDED, simulate

import outpace
from outpace.analyses.calibrate.sampler import Sampler, quantiles

pytestmark = pytest.mark.slow

SHORT = OUTBREAK | {"days": 42, "runs": 4, "start": "2026-01-05"}
R0 = {"disease.r0": [1.2, 4]}


def dated(daily, counts, delay=0):
    first = datetime.date(2026, 1, 5) + datetime.timedelta(delay)
    return pl.DataFrame({"date": [first + datetime.timedelta(day) for day in daily["day"]], "new_cases": counts})


def fitted(base, **section):
    return outpace.calibrate(base | {"calibrate": {"samples": 200} | section})


def interval(results, key):
    return results.fitted.filter(key=key).select("low", "high").row(0)


@pytest.fixture(scope="module")
def cases():
    daily = simulate(SHORT, {"disease.r0": 2.6}, runs=1, seed=9).daily
    return dated(daily, daily["infections"])


@pytest.fixture(scope="module")
def fit(cases):
    return fitted(SHORT, data=cases, ranges=R0 | {"costs.infection": [0, 9]}, samples=400)


def test_the_sampler_finds_a_posterior_that_is_known():
    """A standard normal prior and a normal likelihood around 1, with a standard deviation of 0.05."""
    sampler = Sampler(2, 1.0, np.random.default_rng(0))
    for _ in range(10):
        sampler.weigh(-200 * (special.ndtri(sampler.propose(400))[:, :1] - 1) ** 2, 80)
    first, second = (quantiles(own, sampler.weights) for own in special.ndtri(sampler.places).T)
    assert sampler.power == pytest.approx(1)
    assert first == pytest.approx(stats.norm.ppf([0.5, 0.05, 0.95], 400 / 401, 401**-0.5), abs=0.008)
    assert second == pytest.approx([0, -1.645, 1.645], abs=0.15)


@pytest.mark.parametrize("method", ["likelihood", "abc"])
def test_known_values_are_recovered(method):
    for key in fit_to_known(0, method, samples=400).to_dicts():
        assert (key["low"] <= key["truth"] <= key["high"], key["relative_width"] < 0.5) == (True, True)


def test_a_key_that_the_data_cannot_show_is_called_unidentified(fit):
    assert fit.fitted["identified"].to_list() == [True, False]
    assert any("costs.infection is not identified" in sentence for sentence in fit.findings)


def test_keys_that_trade_off_are_named(cases):
    scenario = SHORT | {"rate_changes": {"all": {"start": 0, "factor": 1}}}
    found = fitted(scenario, data=cases, ranges=R0 | {"rate_changes.all.factor": [0.7, 1.6]}, samples=400)
    assert found.fitted["entangled_with"].to_list() == ["rate_changes.all.factor", "disease.r0"]


def test_a_range_that_misses_the_truth_is_warned_of(cases):
    said = " ".join(fitted(SHORT, data=cases, ranges={"disease.r0": [0.5, 1.3]}).findings)
    assert ("presses against an end" in said, "follows these data poorly" in said) == (True, True)


def test_cumulative_weekly_and_late_counts_give_the_same_fit(cases):
    weeks = cases.group_by_dynamic("date", every="1w").agg(pl.col("new_cases").sum())
    before = pl.DataFrame({"date": [datetime.date(2026, 1, 4)], "new_cases": [0]})
    so_far = pl.concat([before, cases]).select("date", cumulative_cases=pl.col("new_cases").cum_sum())
    late = cases.with_columns(pl.col("date") + datetime.timedelta(3))
    forms = [{"data": weeks}, {"data": so_far.reverse()}, {"data": late, "delay": 3}]
    usual = fitted(SHORT, data=cases, ranges=R0).fitted
    assert [fitted(SHORT, ranges=R0, **form).fitted.equals(usual) for form in forms] == [True] * 3


def test_positives_are_fitted_under_the_policy_that_was_in_force():
    screening = {
        "assays": {"a": {"sensitivity": 0.4}},
        "policies": {"tests": {"testing": {"t": {"assay": "a", "every": 7}}}},
    }
    screening["isolation"] = {"days": 7}
    daily = simulate(SHORT | screening, {"disease.r0": 3.2}, runs=1, seed=5).daily.filter(policy="tests")
    data = dated(daily, daily["positives"])
    low, high = interval(
        fitted(SHORT | screening, data=data, ranges=R0, counts="positives", policy="tests"), "disease.r0"
    )
    assert 2.3 < low < 3.2 < high
    with pytest.raises(outpace.InputError, match="nobody is tested under policy baseline"):
        fitted(SHORT | screening, data=data, ranges=R0, counts="positives")


@pytest.mark.parametrize("method", ["likelihood", "abc"])
def test_a_variant_s_advantage_is_recovered_from_its_shares(method):
    base = SHORT | {
        "population": {"size": 20_000},
        "seeding": {"infected": 400},
        "disease": SHORT["disease"] | {"r0": 1.2},
    }
    base["variants"] = {"new": {"infected": 60, "transmissibility": 1.5}}
    weekly = simulate(base, runs=1, seed=3).variant_daily.group_by("variant", week=pl.col("day") // 7)
    counts = weekly.agg(pl.col("infections").sum()).pivot("variant", index="week").sort("week")
    seen = np.random.default_rng(0).binomial(300, counts["new"] / (counts["new"] + counts["resident"]))
    data, key = counts.select("week", yes=seen, total=300), "variants.new.transmissibility"
    low, high = interval(fitted(base, data=data, ranges={key: [1, 3]}, counts="variant_share", method=method), key)
    assert (low, high) == pytest.approx((1.4, 1.6), abs=0.12)


def test_a_limit_on_the_runs_that_bears_on_the_fit_is_warned_of():
    daily = simulate(UNBOUNDED, {"days": 20}, runs=1).daily
    base = UNBOUNDED | {"days": 20, "population": {"size": "unbounded", "stop_at": daily["n_infectious"][-1]}}
    found = fitted(base, data=daily.select("day", new_cases="infections"), ranges={"disease.r0": [1, 3]})
    assert any("were cut short, and count as not fitting" in sentence for sentence in found.findings)


def test_a_saved_fit_opens_again_and_a_run_draws_from_it(fit, command, write, tmp_path, monkeypatch):
    monkeypatch.setattr("outpace.report.exports.page.CHARTED_SETTINGS", 0)
    opened = outpace.open_results(fit.save(tmp_path / "fit"))
    assert (opened.fit.equals(fit.fit), opened.findings) == (True, fit.findings)
    scenario = write("s.json", json.dumps(SHORT))
    code, out, _ = command("run", scenario, "--draws", "fit", "--out", "again")
    assert (code, "Each run draws its own disease.r0" in out) == (0, True)
    assert outpace.open_results(tmp_path / "again").runs.equals(fit.runs)
    assert command("report", "fit", "--excel", "--svg")[0] == 0
    assert (tmp_path / "fit" / "charts" / "fit.svg").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": False}, "add `start`"),
        ({"start": "2020-01-01"}, "It goes from 2026-01-05 to 2026-02-15, and the scenario from 2020-01-01"),
        ({"calibrate.ranges": {"disease.rat": [1, 2]}}, "calibrate.ranges.disease.rat: unknown key. Did you mean"),
        ({"calibrate.ranges": {"masks.effect": [0, 1]}}, "no policy has this key's section"),
        ({"calibrate.ranges": {"disease.symptomatic": [0, 2]}}, "must be between 0 and 1"),
        ({"calibrate.ranges": {"disease.r0": [1, 2, 3]}}, "must be a range"),
        ({"calibrate.ranges": {"seeding.infected": [1, 5000]}}, "not 5,000"),
        ({"calibrate.reporting": 0}, "above 0 and at most 1"),
        ({"calibrate.counts": "variant_share"}, "There are no variants"),
        ({"disease.r0": 2}, "no key is left to vary"),
    ],
)
def test_refusals_name_the_cause(cases, changes, message):
    with pytest.raises(outpace.InputError) as caught:
        outpace.calibrate(outpace.load(SHORT | {"calibrate": {"data": cases, "ranges": R0}}, overrides=changes))
    assert message in str(caught.value)


def test_period_sets_what_is_compared(cases):
    assert fitted(SHORT, data=cases, ranges=R0, period="2 weeks").fit["last_day"].to_list() == [13, 27, 41]


# The starting cases infect nobody. Their symptoms begin on day 3, they are away for 4 days, and all is over on day 8.
STILL = {
    "days": 14,
    "runs": 2,
    "population": {"size": 1000},
    "disease": {"rate": 0, "stages": {"latent": 1, "incubation": 3, "infectious": 7}},
    "isolation": {"days": 4, "on_symptoms": 1},
    "seeding": {"infected": 10},
    "uncertain": {"seeding.infected": [1, 400], "costs.infection": [1, 2]},
}


@pytest.mark.parametrize(
    ("section", "columns"),
    [
        ({"counts": "onsets"}, {"onsets": [0, 0, 0, 120, 0, 0, 0, 0, 0]}),
        ({"counts": "absent"}, {"absent": [0, 0, 0, 120, 120, 120, 120, 0, 0]}),
        (
            {"counts": "onsets", "delay": {"dist": "choice", "values": [1, 2, 4], "weights": [2, 1, 1]}},
            {"onsets": [0, 0, 0, 0, 60, 30, 0, 30, 0]},
        ),
        ({"counts": "positives"}, {"positives": [12, 24] * 4 + [0], "tests": [100, 200] * 4 + [100]}),
    ],
)
def test_each_kind_of_count_gives_the_120_cases_behind_it(section, columns):
    data = {"file": pl.DataFrame({"day": range(9), **columns})} | ({"total": "tests"} if "tests" in columns else {})
    results = fitted(STILL, data=data, **section)
    (key,) = results.fitted.to_dicts()  # a price is not fitted, but the runs still draw it
    assert (key["key"], key["median"]) == ("seeding.infected", pytest.approx(120, rel=0.12))
    assert results.fit["expected"].to_numpy() == pytest.approx(results.fit["observed"].to_numpy(), rel=0.12)
    assert set(results.values["key"]) == set(STILL["uncertain"])
