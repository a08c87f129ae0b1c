import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import optimize
from support import RESPONSE, UNBOUNDED, assert_mean, refusal, simulate

import outpace
from outpace.engine.block import Block
from outpace.report.exports.folder import write_excel
from outpace.report.text.findings import findings
from outpace.report.text.tables import tables_for
from outpace.report.view import setting_views
from outpace.running import blocks

pytestmark = pytest.mark.slow

EVERYTHING = RESPONSE | {
    "population.vaccinated": 0.3,
    "vaccination": {"susceptibility": 0.5, "on_recovery": True},
    "isolation": {"days": 5, "on_symptoms": 0.3, "recognition": 0.5, "contact": 0.2, "testing_pause": 3},
    "isolation.release_test": {"assay": "swab", "after": 2},
    "testing.walk_in.confirm": {"assay": "swab"},
    "seeding.cases_per_day": 1.5,
    "variants.new": {"arrives": 9, "infected": 5, "transmissibility": 1.5},
    "disease.r0": 2.2,
    "days": 50,
}


def by_day(results, column):
    return results.daily[column].to_numpy().reshape(len(results.runs), -1)


@pytest.mark.parametrize("mixing", [{}, {"mixing": False}], ids=["contacts", "rate"])
def test_growth_matches_the_euler_lotka_equation(mixing):
    # Half the cases are infectious at ages 2 to 7, and half at 4 to 7.
    latent = {"disease.stages.latent": {"dist": "choice", "values": [2, 4]}, "days": 45}
    infectious = np.array([0, 0, 0.5, 0.5, 1, 1, 1, 1])
    expected = optimize.brentq(lambda r: 2.2 * infectious @ np.exp(-r * np.arange(8)) / 5 - 1, 0, 1)
    new = by_day(simulate(UNBOUNDED, mixing | latent, runs=40), "infections")
    growth = np.log(new[:, 40:].sum(axis=1) / new[:, 25:30].sum(axis=1)) / 15
    assert_mean(growth, expected)
    assert growth.mean() == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize("size", ["unbounded", 100_000])
def test_drawn_contacts_give_superspreading(size):
    # One case, infectious for one day, with 0 or 40 contacts.
    changes = {"mixing.contacts": {"dist": "choice", "values": [0.9, 40.9], "weights": [3, 1]}, "days": 2}
    changes |= {"disease.per_contact": 0.25, "disease.stages": {"latent": 1, "recovery": 2}, "seeding.infected": 1}
    infections = simulate(UNBOUNDED, changes | {"population.size": size}, runs=1000).runs["infections"].to_numpy()
    assert_mean(infections == 0, 0.75)
    assert_mean(infections[infections > 0], 10)
    assert infections[infections > 0].var() == pytest.approx(40 * 0.25 * 0.75, rel=0.3)


@pytest.mark.parametrize("isolated", ["missed", "replaced"])
def test_a_finite_population_with_contacts_has_the_r0_asked_for(isolated):
    one_generation = {
        "disease.stages": {"latent": 30, "infectious": 4},
        "seeding.infected": 1,
        "days": 40,
        "disease.r0": 5,
    }
    results = simulate(UNBOUNDED, one_generation | {"population.size": 12, "mixing.isolated": isolated}, runs=4000)
    assert_mean(results.runs["infections"], 5)


def test_a_policy_that_cuts_contacts_keeps_the_risk_of_each():
    scenario = UNBOUNDED | {"mixing": {"contacts": 8}, "policies": {"half": {"mixing": {"contacts": 4}}}}
    cases = simulate(scenario, {"days": 1})._outcome.manifest.scenario.cases
    assert [case.derived.r0 for case in cases] == pytest.approx([2.2, 1.1])


def test_no_result_depends_on_the_slots(monkeypatch):
    changes = EVERYTHING | {"report.events": True}
    monkeypatch.setattr(blocks, "FIRST_SLOTS", 2**18)  # so many that nobody is ever forgotten
    ample = simulate(UNBOUNDED, changes, workers=1)
    monkeypatch.setattr(blocks, "FIRST_SLOTS", 33)
    monkeypatch.setattr(blocks, "ROOM_TO_GROW", 0)
    tight = simulate(UNBOUNDED, changes, workers=2)
    assert (
        ample.runs.select(pl.min("infections", "notifications", "quarantines", "false_isolations")).min_horizontal()[0]
        > 0
    )
    for table in ("daily", "variant_daily", "events"):
        assert_frame_equal(getattr(tight, table), getattr(ample, table))


def test_memory_follows_the_active_people_and_not_the_days(monkeypatch):
    sizes = []
    monkeypatch.setattr(blocks, "FIRST_SLOTS", 64)
    monkeypatch.setattr(blocks, "Block", lambda *given, **named: sizes.append(given[-1]) or Block(*given, **named))
    steady = RESPONSE | {"disease.r0": 0.5, "seeding.cases_per_day": 10, "tracing.tracers": 99}
    simulate(UNBOUNDED, steady | {"days": 150}, runs=1)
    enough = max(sizes)
    runs = simulate(UNBOUNDED, steady | {"days": 3000}, runs=1).runs
    assert max(sizes) == enough < runs["infections"][0] / 2


def test_people_add_up():
    results = simulate(UNBOUNDED, EVERYTHING)
    daily = results.daily.with_columns(ever=pl.col("infections").cum_sum().over("run") + 30)
    assert (daily["n_exposed"] + daily["n_infectious"] + daily["n_recovered"]).equals(daily["ever"])
    assert daily["n_susceptible"].null_count() == daily.height
    assert results.summary["cost_per_person_day"][0] is None


CUT = UNBOUNDED | {
    "runs": 12,
    "population": {"size": "unbounded", "stop_at": 41_000},
    "report": {"thresholds": [100, 1e6]},
    "costs": {"infection": 1},
    "policies": {"masks": {"masks": {"effect": 0.2}}},
}


def test_a_run_that_reaches_stop_at_is_marked_and_not_averaged_in(tmp_path):
    results, unlimited = simulate(CUT), simulate(CUT, {"population.stop_at": 10**6})
    active = (by_day(unlimited, "n_exposed") + by_day(unlimited, "n_infectious"))[:12]
    last = np.where((active >= 41_000).any(axis=1), (active >= 41_000).argmax(axis=1), 39)
    runs = results.runs.filter(policy="baseline")
    assert runs.select("days_run", "cut_short").rows() == [(day + 1, day < 39) for day in last]
    assert 0 < runs["cut_short"].sum() < 12
    daily, known = results.daily.filter(policy="baseline"), (np.arange(40) <= last[:, None]).ravel()
    assert_frame_equal(daily.filter(known), unlimited.daily.filter(policy="baseline").filter(known))
    assert daily.filter(~known)["infections"].is_null().all()

    baseline, masks = results.summary.rows(named=True)
    assert (baseline["infections"], baseline["cost_high"], masks["infections_change"]) == (None, None, None)
    assert (baseline["cut_short"], baseline["infections_at_least"]) == (
        runs["cut_short"].sum(),
        runs["infections"].mean(),
    )
    assert (baseline["p_infections_over_100"], baseline["p_infections_over_1000000"]) == (1, None)
    assert (masks["infections"], masks["cut_short"]) == (unlimited.summary["infections"][1], 0)
    (view,) = setting_views(results._outcome)
    assert 'Runs under "baseline" reached population.stop_at' in " ".join(findings(view))
    assert tables_for(view)[0].rows[0][2].text == f"{baseline['cut_short']} of 12 runs cut short"
    assert "at least" in (results.save(tmp_path) / "report.html").read_text(encoding="utf-8")
    write_excel(outpace.open_results(tmp_path)._outcome, tmp_path)


@pytest.mark.parametrize(
    "changes",
    [
        {"population.stop_at": 10},
        {"policies.masks.masks": False, "masks.effect": 0.2, "policies.masks.disease.r0": 9},
        EVERYTHING | {"population.stop_at": 300, "report.events": True, "runs": 2},
    ],
    ids=["all at once", "only a policy", "everything"],
)
def test_reports_with_runs_that_were_cut_short(changes, tmp_path):
    results = simulate(CUT, changes)
    assert "cut short" in (results.save(tmp_path) / "report.html").read_text(encoding="utf-8")
    write_excel(results._outcome, tmp_path)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"seeding.daily_risk": 0.1}, "seeding.daily_risk: needs a finite population"),
        ({"vaccination.doses_per_day": 1}, "vaccination.doses_per_day: needs a finite"),
        (RESPONSE | {"testing.walk_in.every": 7}, "or daily_chance in its place"),
        (RESPONSE | {"testing.walk_in.pool_size": 2}, "pool_size: needs a finite"),
        ({"sequencing.per_day": 1}, "sequencing: needs a finite"),
        ({"mixing.groups.everyone": "1 hour"}, "mixing.groups: needs a finite"),
        ({"population.size": "infinite"}, 'or "unbounded", not "infinite"'),
        ({"disease.r0": 99}, "disease.r0: 99 cannot be reached"),
        ({"disease.rate": 9}, "disease.rate: with 6.05 contacts a day"),
        ({"mixing.contacts": 0.9}, "nobody has any"),
        ({"mixing": False, "disease.per_contact": 0.1}, "disease.per_contact: with random mixing, this needs"),
        ({"mixing": False, "app.adoption": 0.1}, "app: with random mixing, this needs"),
        ({"behavior.on_call.moderate": 0.1}, "behavior.on_call.moderate: needs that level's contacts"),
        ({"behavior.contacts.normal": 3}, "go in mixing.contacts"),
        ({"assays.a.sensitivity": {"exposed": 1}}, "a table needs a share for each of"),
    ],
)
def test_refusals(changes, words):
    assert words in refusal(UNBOUNDED, changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mixing.isolated": "replaced"}, "no effect in an unbounded population"),
        ({"behavior.contacts.minimal": 2}, "Nobody ever changes their behavior"),
        ({"costs.mask_day": 1}, "without [masks]"),
        ({"costs.quarantine_day": 1}, "without [quarantine]"),
        ({"report.detection_within": 5}, "without [sequencing]"),
    ],
)
def test_a_key_that_can_have_no_effect_gets_a_warning(changes, words):
    (warning,) = outpace.load(UNBOUNDED, overrides=changes).warnings
    assert words in warning
