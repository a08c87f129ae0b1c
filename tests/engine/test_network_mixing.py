import math

import networkx as nx
import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats
from support import EPIDEMIC, ON_NETWORK, SHARED, assert_mean, days_with, needs_shared, refusal, simulate, world_of

import outpace
from outpace.running.plan import plan_study

SIR = {"days": 150, "disease": {"r0": 2, "stages": {"infectious": 4}}, "seeding": {"infected": 3}}
# The hub of a star, infectious on days 1 to 4.
INDEX_CASE = {
    "days": 5,
    "disease": {"per_contact_day": 0.2, "stages": {"latent": 1, "infectious": 4}},
    "seeding": {"infected": 1, "among": {"id": "hub"}},
}


def star(hours, **columns):
    leaves = [f"leaf{number}" for number in range(len(hours))]
    return pl.DataFrame({"source": "hub", "target": leaves, "hours": hours, **columns})


def test_each_contact_s_risk_follows_its_time():
    hours = [24, 1, 12, 6]
    changes = {"mixing.network": star(hours), "report.by": "id"}
    groups = simulate(INDEX_CASE, changes, runs=30_000).groups
    for number, time in enumerate(hours):
        assert_mean(groups.filter(group=f"leaf{number}")["infections"], 1 - math.exp(-0.2 * 4 * time / 24))


def test_a_complete_graph_matches_random_mixing():
    people = {"population.size": 120}
    random = simulate(SIR, people, runs=3000).runs
    complete = simulate(SIR, people | {"mixing.network": nx.complete_graph(120)}, runs=3000, seed=1).runs
    for column in ("infections", "peak_infectious"):
        assert stats.ks_2samp(random[column], complete[column]).pvalue > 0.01
    stronger = simulate(SIR, people | {"disease.r0": 2.2}, runs=3000, seed=2).runs
    assert stats.ks_2samp(stronger["infections"], complete["infections"]).pvalue < 0.001


@pytest.mark.parametrize("passes", [0.3, 0.5])
def test_final_size_on_a_random_graph_matches_percolation(passes):
    """Newman (2002), with the graph's own degrees and a share of starting cases."""
    size, seeded = 20_000, 0.005
    graph = nx.fast_gnp_random_graph(size, 5 / size, seed=1)
    degrees = np.array([degree for _, degree in graph.degree])

    def spared_by_edge(chance):
        onward = (degrees * chance ** np.maximum(degrees - 1, 0)).sum() / degrees.sum()
        return 1 - passes + passes * (1 - seeded) * onward

    expected = (1 - seeded) * (1 - (optimize.fixed_point(spared_by_edge, 0.0, method="iteration") ** degrees).mean())
    changes = {"mixing.network": graph, "seeding.infected": 100, "days": 400, "disease.stages.latent": 1}
    results = simulate(SIR, changes | {"disease.per_contact_day": -math.log(1 - passes) / 4}, runs=40)
    assert results.daily.filter(day=399)["n_infectious"].max() == 0
    assert_mean(results.runs["infections"] / size, expected, slack=0.003)


@pytest.mark.slow
@pytest.mark.parametrize("replay", [False, True])
@pytest.mark.parametrize("load", [False, True])
def test_r0_is_what_a_random_case_infects(replay, load):
    """Separate pairs, so that every infection is the starting case's."""
    random = np.random.default_rng(0)
    pair = random.integers(0, 200, 500)
    rows = {"source": 2 * pair, "target": 2 * pair + 1, "hours": random.exponential(2, 500), "day": pair % 3 * 4}
    disease = {"preset": "covid-19"} if load else {"stages": {"latent": 2, "infectious": 3}}
    scenario = {"days": 40, "disease": disease | {"r0": 0.25}, "mixing": {"network": pl.DataFrame(rows)}}
    # Starting cases in a replay all begin on day 0, so each day of the cycle takes its turn as that day.
    infections = []
    for shift in range(9):
        shifted = pl.DataFrame(rows).with_columns(day=(pl.col("day") + shift) % 9)
        anchor = pl.DataFrame({"source": [0, 0], "target": [1, 1], "hours": 1e-9, "day": [0, 8]})
        changes = {"mixing.replay": replay, "seeding.infected": 1, "mixing.network": pl.concat([shifted, anchor])}
        infections += simulate(scenario, changes, runs=1500, seed=shift).runs["infections"].to_list()
    assert_mean(infections, 0.25)


def test_a_replay_infects_only_on_the_days_of_contact():
    contacts = star([9, 9, 9], date=["2026-03-02", "2026-03-04", "2026-03-05"])
    changes = {"mixing.network": contacts, "mixing.replay": True, "days": 9, "disease.stages.infectious": 20}
    changes["disease.per_contact_day"] = 1000
    assert days_with(simulate(INDEX_CASE, changes), "infections") == [2, 3, 4]
    assert days_with(simulate(INDEX_CASE, changes | {"mixing.cycle": "1 week"}), "infections") == [2, 3, 7]
    assert "at least the 4 days" in refusal(INDEX_CASE, changes | {"mixing.cycle": 3})
    assert "have no times" in refusal(INDEX_CASE, changes | {"mixing.network": star([1])})


@pytest.mark.parametrize(
    "times",
    [
        {"date": ["2026-03-04", "2026-03-05", "2026-03-06"]},
        {"date": ["2026-03-04", "2026-03-05", "2026-03-06"], "time": ["09:00", "23:00", "00:30"]},
        {"date": [46085, 46086, 46087]},
        {"time": [1772618400 + 86400 * day for day in range(3)]},
    ],
)
@pytest.mark.parametrize(
    ("start", "days"), [("2027-01-04", [2, 3, 4]), ("2027-01-06", [1, 2, 7]), ("2027-01-10", [3, 4, 5])]
)
def test_a_replay_of_whole_weeks_keeps_its_weekdays(times, start, days):
    """The contacts are on a Wednesday, a Thursday and a Friday. The starts are a Monday, a Wednesday and a Sunday."""
    changes = {"mixing": {"network": star([9, 9, 9], **times), "replay": True, "cycle": 7}, "start": start, "days": 9}
    changes |= {"disease.stages.infectious": 20, "disease.per_contact_day": 1000}
    assert days_with(simulate(INDEX_CASE, changes), "infections") == days


def test_days_that_where_leaves_empty_stay_in_the_cycle():
    contacts = {"file": star([9, 9, 9], day=[1, 2, 3], kept=["y", "n", "n"]), "where": {"kept": "y"}}
    changes = {"mixing": {"network": contacts, "replay": True}, "disease.per_contact_day": 1000}
    assert days_with(simulate(INDEX_CASE, changes), "infections") == [3]


def test_the_rate_is_the_mean_of_infectious_contacts():
    strength = world_of(INDEX_CASE, {"mixing.network": star([24, 12]), "disease.rate": 0.5}).strength
    assert strength.per_contact_day == pytest.approx(0.5)  # three people share three days of contact


def test_a_policy_that_cuts_contact_keeps_the_baseline_s_risk_an_hour():
    scenario = SIR | {
        "population": {"size": 200},
        "mixing": {"groups": {"everyone": {"time": "4 hours", "contacts": 10}}},
    }
    halved = {"mixing": {"groups": {"everyone": {"time": "2 hours"}}}}
    plan = plan_study(outpace.load(scenario | {"policies": {"shorter": halved}, "settings": {"a": {}, "b": halved}}))
    usual, shorter, other_setting = (epidemic.world.strength for epidemic in plan.epidemics)
    assert (shorter.per_contact_day, shorter.rate) == pytest.approx((usual.per_contact_day, usual.rate / 2))
    assert shorter.r0 < 1.1 < usual.r0 == other_setting.r0 == 2


def test_isolation_and_vaccination_protect_on_a_network():
    changes = {"mixing.network": star([24] * 20)}
    isolating = {"isolation": {"days": 9, "on_symptoms": 1, "contact": 0.25}}
    vaccinated = {"population.vaccinated": 1, "vaccination.susceptibility": 0.5}
    for measure, share in ((isolating, 0.25), (vaccinated, 0.5)):
        infections = simulate(INDEX_CASE, changes | measure | {"days": 2}, runs=4000).runs["infections"]
        assert_mean(infections, 20 * (1 - math.exp(-0.2 * share)))


def test_runs_are_the_same_in_any_block_and_for_any_order_of_rows():
    edges = nx.to_pandas_edgelist(nx.gnm_random_graph(300, 1500, seed=0)).assign(minutes=np.arange(1500) + 1)
    scrambled = edges.sample(frac=1, random_state=0).rename(columns={"source": "target", "target": "source"})
    together = simulate(EPIDEMIC, ON_NETWORK | {"mixing.network": edges}, runs=6, workers=1).daily
    apart = simulate(EPIDEMIC, ON_NETWORK | {"mixing.network": scrambled}, runs=6, workers=6).daily
    assert together["infections"].sum() > 500
    assert together.equals(apart)


def test_random_mixing_can_use_a_network_s_people():
    plain = simulate(SIR, {"population.size": 50}).runs
    assert simulate(SIR, {"mixing": {"kind": "random", "network": nx.path_graph(50)}}).runs.equals(plain)


@needs_shared
def test_the_real_office():
    summary = outpace.run(SHARED / "scenarios/real-office.toml", runs=200).summary
    baseline, weekly, pooled = summary.to_dicts()
    assert max(weekly["infections_change_high"], pooled["infections_change_high"]) < 0 < baseline["infections"]
    assert pooled["tests"] < weekly["tests"] / 2
