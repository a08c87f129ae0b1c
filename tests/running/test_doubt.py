"""[uncertain]: what runs draw, that they then run as if those were the scenario's values, and what is said of it."""

import numpy as np
import polars as pl
import pytest
import tomli_w
from polars.testing import assert_frame_equal
from support import EPIDEMIC, assert_same_results, refusal, simulate

import outpace
from outpace.running import executor

SITE = EPIDEMIC | {
    "days": 30,
    "population": {"size": 200, "vaccinated": 0.4, "immune": 0.1},
    "disease": {"preset": "covid-19-omicron", "too_ill": 0.2},
    "seeding": {"infected": 6, "daily_risk": 0.002, "cases_per_day": 0.2},
    "rate_changes": {"calm": {"start": 10, "factor": 0.7}},
    "vaccination": {"preset": True},
    "isolation": {"days": 5, "on_symptoms": 0.5, "on_positive": 0.8},
    "severity": {"admission": 0.1, "death": 0.01, "vaccinated": 0.5},
    "costs": {"lost_day": 100, "infection": 10},
    "assays": {"rapid": {"preset": "rapid", "price": 5}},
    "policies": {
        "tests": {"testing": {"all": {"assay": "rapid", "every": 3}}},
        "shorter": {"disease": {"viral_load": {"fall": 3}}},
    },
}
BY_RUN = {
    "disease.r0": [1.5, 4.0],
    "disease.too_ill": [0.0, 0.6],
    "disease.symptomatic": [0.3, 0.9],
    "disease.dispersion": [0.2, 5.0],
    "disease.viral_load.rise.mean": [2.0, 6.0],
    "seeding.infected": [2, 12],
    "seeding.daily_risk": [0.0, 0.01],
    "population.immune": [0.0, 0.4],
    "rate_changes.calm.factor": [0.2, 1.5],
    "vaccination.susceptibility": [0.1, 0.9],
    "isolation.on_symptoms": [0.0, 0.9],
    "isolation.on_positive": [0.3, 1.0],
    "severity.admission": [0.0, 0.3],
    "severity.death": [0.02, 0.03],
    "severity.vaccinated": [0.1, 1.0],
    "costs.lost_day": [50.0, 300.0],
    "assays.rapid.sensitivity": [0.3, 1.0],
    "assays.rapid.specificity": [0.9, 1.0],
    "assays.rapid.price": [0.0, 20.0],
}


@pytest.fixture
def blocks(monkeypatch):
    sizes, simulate_block = [], executor.simulate
    monkeypatch.setattr(executor, "simulate", lambda task, stop: sizes.append(task.size) or simulate_block(task, stop))
    return sizes


def assert_as_if_given(base, values, blocks, most_blocks):
    drawn = simulate(base, {"draws": pl.DataFrame(values)}, runs=4, workers=1)
    assert len(blocks) <= most_blocks
    for row in range(2):
        scenario = outpace.load(base, overrides={key: each[row] for key, each in values.items()})
        mine, plain = pl.col("run") % 2 == row, outpace.run(scenario, runs=4).daily
        assert_frame_equal(drawn.daily.filter(mine).select(plain.columns), plain.filter(mine))


def test_runs_that_differ_in_all_these_share_a_block_and_go_as_if_the_values_were_given(blocks):
    assert_as_if_given(SITE, BY_RUN, blocks, most_blocks=3)


@pytest.mark.parametrize(
    ("changes", "values"),
    [
        (
            {"vaccination": {"action": "all-or-nothing", "susceptibility": 0.5}},
            {"vaccination.susceptibility": [0.1, 0.8]},
        ),
        ({"variants": {"new": {"arrives": 3, "infected": 4}}}, {"variants.new.transmissibility": [0.5, 3.0]}),
        ({"disease": {"preset": "influenza", "rate": 0.5}}, {"disease.rate": [0.2, 0.9]}),
        ({"disease": {"preset": "influenza"}}, {"assays.rapid.sensitivity.symptomatic": [0.1, 1.0]}),
    ],
)
def test_so_do_those_of_other_kinds_of_scenario(blocks, changes, values):
    assert_as_if_given(SITE | {"policies": {"tests": SITE["policies"]["tests"]}} | changes, values, blocks, 2)


def test_any_other_key_gets_a_block_for_each_of_its_values(blocks):
    assert_as_if_given(SITE, {"isolation.days": [2, 9], "disease.r0": [2.0, 3.0]}, blocks, most_blocks=6)


def values_of(results, key):
    return results.values.filter(key=key)["value"].to_numpy()


def test_each_run_has_the_values_that_it_is_said_to_have_under_every_policy():
    uncertain = {"disease.r0": [1, 5], "disease.symptomatic": ["20%", "90%"], "isolation.days": [2, 9]}
    drawn = simulate(SITE, {"uncertain": uncertain}, runs=3)
    own = dict(drawn.values.filter(run=2).select("key", "value").rows())
    assert_frame_equal(drawn.runs.filter(run=2), simulate(SITE, own, runs=3).runs.filter(run=2))


def test_values_follow_their_ranges_and_distributions_independently():
    uncertain = {
        "disease.r0": {"dist": "normal", "mean": 2, "sd": 0.3},
        "seeding.daily_risk": {"low": 1e-4, "high": 1e-2, "scale": "log"},
        "disease.too_ill": {"dist": "normal", "mean": "90%", "sd": "20%"},
        "seeding.infected": [1, 3],
    }
    results = simulate(SITE | {"policies": {}, "days": 1}, {"uncertain": uncertain}, runs=2000)
    r0, risk, too_ill, infected = (values_of(results, key) for key in uncertain)
    assert (r0.mean(), r0.std()) == pytest.approx((2, 0.3), abs=0.025)
    assert np.mean(risk < 1e-3) == pytest.approx(0.5, abs=0.04)
    assert (too_ill.max(), np.mean(too_ill == 1)) == pytest.approx((1, 0.309), abs=0.04)
    assert np.bincount(infected.astype(int)) / 2000 == pytest.approx([0, 1 / 3, 1 / 3, 1 / 3], abs=0.04)
    assert abs(np.corrcoef(r0, np.log(risk))[0, 1]) < 0.08


def test_more_runs_and_more_workers_change_no_run(tmp_path):
    scenario = outpace.load(SITE, overrides={"uncertain": {"preset": True, "isolation.days": [3, 4]}, "days": 10})
    outpace.run(scenario, runs=5, workers=1, out=tmp_path)
    assert_same_results(outpace.run(scenario, runs=20, workers=3, out=tmp_path), outpace.run(scenario, runs=20))
    assert_same_results(outpace.open_results(tmp_path), outpace.run(scenario, runs=20))
    with pytest.raises(outpace.InputError, match="different study"):
        outpace.run(outpace.load(SITE, overrides={"uncertain": {"preset": True}, "days": 10}), runs=20, out=tmp_path)


def test_the_presets_ranges_are_for_what_the_scenario_has_and_move_with_its_own_figures():
    flu = {"days": 1, "population": {"size": 50}, "seeding": {"infected": 1}, "uncertain": {"preset": True}}
    usual = simulate(flu, {"disease.preset": "influenza"}, runs=200)
    assert set(usual.values["key"]) == {"disease.r0", "disease.symptomatic", "disease.stages.infectious.mean"}
    assert 1.19 < values_of(usual, "disease.r0").min() < values_of(usual, "disease.r0").max() < 1.37
    doubled = simulate(flu | {"disease": {"preset": "influenza", "r0": 2.56}}, runs=200)
    assert values_of(doubled, "disease.r0") == pytest.approx(2 * values_of(usual, "disease.r0"))
    assert "scaled to the scenario's own figures for disease.r0 (2.38 to 2.74)" in doubled.notes[0]


def test_a_key_that_settings_differ_in_is_not_drawn():
    scenario = SITE | {"vary": {"disease.r0": [1, 4]}, "uncertain": {"disease.r0": [2, 3], "costs.infection": [1, 9]}}
    results = simulate(scenario, runs=2)
    assert set(results.values["key"]) == {"costs.infection"}
    assert "disease.r0 is not drawn, since the settings differ in it." in results.notes


@pytest.mark.parametrize(
    ("uncertain", "message"),
    [
        ({"disease.ro": [1, 2]}, "uncertain.disease.ro: unknown key"),
        ({"disease.r0": 2}, "must be a range"),
        ({"disease.r0": [3, 2]}, "low end to a higher"),
        ({"disease.r0": [1, 500]}, "cannot be reached"),
        ({"disease.too_ill": [0.5, 2]}, "must be between 0 and 1"),
        ({"disease.r0": {"dist": "normal", "mean": 2}}, "takes mean and sd"),
        ({"masks.effect": [0.1, 0.5]}, "no policy has this key's section"),
        ({"days": [10, 20]}, "all runs must share it"),
        ({"preset": "yes"}, "must be true or false"),
    ],
)
def test_a_wrong_entry_is_refused(uncertain, message):
    assert message in refusal(SITE, {"uncertain": uncertain})


# Nobody infects anyone, and 100 fall ill. Isolating them costs 100 each, and a test that finds nothing has a price.
PRICED = {
    "days": 3,
    "runs": 400,
    "population": {"size": 100},
    "disease": {"rate": 0, "stages": {"latent": 1, "infectious": 5}},
    "seeding": {"infected": 100},
    "assays": {"swab": {"price": 100}},
    "costs": {"lost_day": 50},
    "isolation": {"days": 2, "on_symptoms": 1},
    "optimize": {"minimize": "cost"},
    "policies": {
        "tests": {"isolation": False, "testing": {"all": {"assay": "swab", "every": 7}}},
    },
    "uncertain": {"assays.swab.price": [25, 125], "disease.stages.infectious": [5, 6]},
}


def test_the_outlook_has_the_range_the_chance_of_being_best_and_what_changes_the_choice():
    results = simulate(PRICED)
    prices, tests = values_of(results, "assays.swab.price"), results.outlook.row(1, named=True)
    assert results.outlook["p_best"].to_list() == pytest.approx([np.mean(prices >= 100), np.mean(prices < 100)])
    assert [tests[f"cost_q{level}"] for level in ("05", "50", "95")] == pytest.approx([3000, 7500, 12_000], abs=500)
    said = " ".join(results.findings)
    assert f'"tests" is the likeliest to be the best: it wins in {np.mean(prices < 100):.0%} of the runs' in said
    assert "most often changes the choice is assays.swab.price. Where it is" in said
    assert '"baseline" is the best, and not "tests"' in said


def test_a_policy_over_a_limit_or_that_changes_nothing_is_never_the_best():
    policies = PRICED["policies"] | {"same": {}}
    results = simulate(PRICED | {"policies": policies}, {"optimize.limits.spending": 100}, runs=20)
    assert results.outlook.select("p_best", "within_limits").rows() == [(1, True), (0, False), (0, True)]


def test_chance_alone_is_not_said_to_change_the_choice():
    twins = {name: {"testing": {name: {"assay": "rapid", "every": 3}}} for name in "ab"}
    results = simulate(
        SITE | {"policies": twins, "uncertain": {"costs.infection": [1, 9], "severity.death": [0, 0.1]}}, runs=200
    )
    assert any(sentence.startswith("None of these clearly changes the choice") for sentence in results.findings)


def test_the_command_leads_with_ranges(command, write):
    code, out, _ = command("run", write("priced.toml", tomli_w.dumps(PRICED)), "--runs", 40)
    assert (code, out.index("(and nine runs in ten)") < out.index("Means over the runs")) == (0, True)


def test_a_search_draws_too_and_its_winner_keeps_the_doubt(tmp_path):
    results = outpace.optimize(PRICED, runs=100, out=tmp_path)
    assert results.best["policy"] == "tests"
    assert_frame_equal(outpace.run(tmp_path / "best.toml").values, results.values)


def test_sensitivity_takes_its_ranges_from_there():
    results = outpace.sensitivity(
        PRICED | {"assays": {"swab": {"price": 50}}, "sensitivity": {"samples": 8, "runs": 2}}, runs=2
    )
    price = results.influence.filter(outcome="cost", key="assays.swab.price").row(0, named=True)
    assert (price["at_low"], price["as_given"], price["at_high"], price["best_at_high"]) == (
        2500,
        5000,
        12_500,
        "baseline",
    )
