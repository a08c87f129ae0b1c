import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats
from support import EPIDEMIC, EVERYTHING, ON_NETWORK, SEARCH, assert_mean, refusal, simulate

import outpace

NETWORK = {"mixing.groups.everyone": {"time": "2 hours", "contacts": 10}}
MIXINGS = pytest.mark.parametrize("mixing", [{}, NETWORK], ids=["random", "network"])

# The resident strain reaches about half; the variant comes when it is gone.
TWO_WAVES = {
    "days": 160,
    "runs": 10,
    "population": {"size": 1000},
    "disease": {"r0": 1.6, "stages": {"latent": 1, "infectious": 3}},
    "seeding": {"infected": 30},
    "variants": {"new": {"arrives": 90, "infected": 30, "transmissibility": 3}},
}


def of(results, variant, column="infections"):
    return results.variant_runs.filter(variant=variant)[column].to_numpy()


def daily_of(results, variant, column="infections"):
    return results.variant_daily.filter(variant=variant)[column].to_numpy().reshape(len(results.runs), -1)


@pytest.mark.parametrize("measures", [{}, EVERYTHING, ON_NETWORK], ids=["none", "random", "network"])
def test_strains_add_up_and_nothing_changes_before_a_variant_arrives(measures):
    plain, results = (
        simulate(EPIDEMIC, measures),
        simulate(EPIDEMIC, measures | {"variants.new": SEARCH["variants.new"]}),
    )
    assert_frame_equal(results.daily.filter(pl.col("day") < 15), plain.daily.filter(pl.col("day") < 15))
    assert_frame_equal(simulate(EPIDEMIC, measures | {"variants.new.infected": 0}).daily, plain.daily)
    assert of(results, "new").min() >= 4
    for column in ("infections", "reinfections", "n_infectious"):
        both = daily_of(results, "new", column) + daily_of(results, "resident", column)
        assert both.ravel().tolist() == results.daily[column].to_list()


def test_it_arrives_on_its_day_and_in_its_place_and_counts_as_imported():
    roster = pl.DataFrame({"id": range(100), "town": ["a"] * 90 + ["b"] * 10})
    new = {"arrives": "2027-01-11", "infected": 7, "among": {"town": "b"}}
    changes = {"population.roster": roster, "disease.rate": 0, "seeding": False, "start": "2027-01-04", "days": 20}
    results = simulate(TWO_WAVES, changes | {"variants.new": new, "report.by": "town"}, runs=1)
    assert results.daily.filter(pl.col("infections") > 0).select("day", "imported_infections").rows() == [(7, 7)]
    assert results.groups["infections"].to_list() == [0, 7]
    assert daily_of(results, "new", "n_infectious")[0, 7:12].tolist() == [0, 7, 7, 7, 0]
    assert of(results, "new", "died_out").tolist() == [True]
    assert of(simulate(TWO_WAVES, changes | {"variants.new": new, "days": 8}, runs=1), "new", "died_out") == [False]


@MIXINGS
def test_two_identical_variants_behave_alike(mixing):
    # So strong that most people are hit by both on one day, where an order would show.
    twin = {"infected": 10, "cross_immunity": 0.7}
    changes = {"variants": False, "variants.a": twin, "variants.b": twin, "seeding": False, "disease.r0": 9, "days": 40}
    results = simulate(TWO_WAVES, mixing | changes, runs=400)
    assert_mean(of(results, "a") / (of(results, "a") + of(results, "b")), 0.5)
    assert stats.ks_2samp(of(results, "a", "reinfections"), of(results, "b", "reinfections")).pvalue > 0.001
    assert of(results, "a", "reinfections").mean() > 50
    assert max(of(results, "a").max(), of(results, "b").max()) <= 1000  # nobody has either twice


@MIXINGS
def test_a_copy_of_the_resident_strain_shares_its_epidemic_evenly(mixing):
    results = simulate(TWO_WAVES, mixing | {"variants.new": {"arrives": 0, "transmissibility": 1}}, runs=400)
    assert_mean(of(results, "new") / (results.runs["infections"] + 30), 0.5)
    assert_mean(
        results.runs["infections"] - 30,
        simulate(TWO_WAVES, mixing | {"variants": False, "seeding.infected": 60}, runs=1600, seed=1)
        .runs["infections"]
        .mean(),
        slack=3,
    )


@MIXINGS
def test_full_cross_immunity_allows_no_reinfection_before_waning(mixing):
    full = simulate(TWO_WAVES, mixing)
    assert of(full, "new").min() > 30
    assert full.runs["reinfections"].sum() == 0
    assert of(simulate(TWO_WAVES, mixing | {"variants.new.cross_immunity": 0.9}), "new", "reinfections").min() > 0
    # The starting cases recover on day 4.
    waning = simulate(TWO_WAVES, mixing | {"disease.immunity": 30, "variants.new.arrives": 22}, runs=60)
    again = daily_of(waning, "new", "reinfections").sum(axis=0)
    assert (again[:34].sum(), again[34:].sum() > 0) == (0, True)


# A first wave that infects 400 and is over, then one day of the variant.
ONE_DAY = {
    "days": 12,
    "runs": 300,
    "population": {"size": 1000},
    "disease": {"rate": 0.001, "stages": {"latent": 1, "infectious": 1}},
    "seeding": {"infected": 400},
    "variants": {"new": {"arrives": 10, "infected": 200, "transmissibility": 100, "cross_immunity": 0.25}},
}


def test_risk_follows_transmissibility_and_cross_immunity():
    results = simulate(ONE_DAY)
    hazard, again = 0.1 * 200 / 1000, daily_of(results, "new", "reinfections")[:, 11]
    assert_mean(again, 400 * -np.expm1(-0.75 * hazard))
    assert_mean(daily_of(results, "new")[:, 11] - again, 400 * -np.expm1(-hazard))


@pytest.mark.parametrize(("escape", "risk"), [(0, 0.2), (0.5, 0.6), (1, 1)])
def test_vaccine_escape(escape, risk):
    vaccine = {"population.vaccinated": 1, "vaccination.susceptibility": 0.2, "variants.new.vaccine_escape": escape}
    results = simulate(ONE_DAY, vaccine | {"seeding": False})
    assert_mean(daily_of(results, "new")[:, 11], 800 * -np.expm1(-0.02 * risk))


def test_the_new_strain_protects_against_the_old_unless_a_table_says_otherwise():
    first, second = {"arrives": 0, "infected": 10}, {"arrives": 5, "infected": 10, "cross_immunity": 0}
    changes = {"variants": False, "variants.second": second, "variants.first": first, "disease.r0": 3}
    changes["variants.first.cross_immunity"] = 0
    results = simulate(TWO_WAVES, changes | {"seeding": False})
    assert (of(results, "first", "reinfections").sum(), of(results, "second", "reinfections").min() > 0) == (0, True)
    tabled = simulate(TWO_WAVES, changes | {"variants.first.cross_immunity": {"second": 0.0}, "seeding": False})
    assert of(tabled, "first", "reinfections").sum() > 0
    assert of(simulate(TWO_WAVES, changes), "resident", "reinfections").sum() == 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"variants.resident.infected": 1}, "variants.resident: is the name of the strain in [disease]"),
        ({"variants.new.infected": 1001}, "variants.new.infected: must be between 0 and 1,000"),
        ({"variants.new.cross_immunity": {"residnt": 0.5}}, "Did you mean 'resident'"),
        ({"variants.new.cross_immunity": {"resident": 50}}, 'the value for "resident" must be between 0 and 1'),
        ({"variants.new.arrives": "2027-01-01"}, "a date needs the date of day 0"),
        ({"variants.new.arrives": "2027-01-01", "start": "2027-02-01"}, "is before day 0"),
        ({"variants.new.among": {"area": "x"}}, "variants.new.among.area needs people with columns"),
    ],
)
def test_refusals(changes, words):
    assert words in refusal(TWO_WAVES, changes)


def test_warnings():
    (late,) = outpace.load(TWO_WAVES, overrides={"days": 90}).warnings
    assert late == "variants.new arrives after the last day."
    assert not outpace.load(TWO_WAVES, overrides={"seeding": False}).warnings
