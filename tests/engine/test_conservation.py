import numpy as np
import polars as pl
import polars.selectors as cs
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EPIDEMIC, EVERYTHING, simulate

import outpace
from outpace.engine.block import Block
from outpace.engine.day import run_day, start
from outpace.engine.people import STATES
from outpace.measures import measures_for
from outpace.study.plan import plan_study

shares = st.sampled_from([0.0, 0.3, 0.9, 1.0])
variations = st.fixed_dictionaries(
    {"population.size": st.integers(6, 200)},
    optional={
        "disease": st.sampled_from([{"preset": "influenza", "rate": 3}, {"rate": 0.5}]),
        "disease.immunity": st.sampled_from([0, 2, False]),
        "seeding.days_since_infection": st.integers(0, 30),
        "seeding.daily_risk": shares,
        "mixing.isolated": st.just("missed"),
        "assays.rapid.specificity": shares,
        "assays.rapid.turnaround": st.integers(0, 9),
        "assays.rapid.overflow": st.just(False),
        "assays.rapid.kits_per_day": st.integers(0, 20),
        "testing.a.confirm.isolate_while_waiting": st.booleans(),
        "testing.b.pooling": st.just("exponential"),
        "testing.b.retest_delay": st.integers(0, 3),
        "isolation.days": st.integers(0, 12),
        "isolation.counted_from": st.just("sample"),
        "isolation.contact": shares,
        "isolation.contact_while_waiting": shares,
        "vaccination.on_recovery": st.booleans(),
        "vaccination.doses_per_day": st.integers(0, 300),
    },
)


@settings(max_examples=80)
@given(variations)
def test_people_and_samples_are_conserved(changes):
    results = simulate(EPIDEMIC, EVERYTHING | {"disease.rate": 0.5} | changes, runs=3)
    daily, size = results.daily, changes["population.size"]
    assert (daily.select(cs.starts_with("n_")).sum_horizontal() == size).all()
    assert (daily.select(cs.starts_with("present_", "isolated_")).sum_horizontal() == size).all()
    assert daily.select(cs.integer()).min_horizontal().min() >= 0
    outstanding = (pl.col("samples") - pl.col("results")).cum_sum().over("run")
    assert daily.select((outstanding == pl.col("pending")).all()).item()
    assert (daily["false_isolations"] <= daily["isolations"]).all()
    assert (daily["imported_infections"] <= daily["infections"]).all()
    assert (daily["doses"] <= changes.get("vaccination.doses_per_day", 3)).all()
    for column in ("infections", "tests", "isolation_days", "doses", "cost"):
        assert daily.group_by("run", maintain_order=True).agg(pl.sum(column))[column].equals(results.runs[column])


def test_the_running_census_matches_a_head_count_every_day():
    world = plan_study(outpace.load(EPIDEMIC, overrides=EVERYTHING)).epidemics[0].world
    block = Block(world, seed=0, runs=range(3))
    measures = measures_for(block)
    start(block, measures)
    for day in range(world.spec.days):
        run_day(block, measures, day)
        for states, census in zip(block.people.state, block.people.census, strict=True):
            assert np.bincount(states[:300], minlength=STATES).tolist() == census.tolist()
