import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats
from support import (
    EPIDEMIC,
    LONE_CASE,
    NOT_IN_A_SEARCH,
    ON_NETWORK,
    SEARCH,
    TEAMS,
    assert_mean,
    counts_on,
    days_with,
    refusal,
    simulate,
)

import outpace
from outpace.engine.block import Block
from outpace.engine.day import run_day, start
from outpace.engine.rules import Lineup, Rules
from outpace.engine.states import INFECTIOUS, STAGE, SYMPTOMATIC
from outpace.results.kinds import run_tables
from outpace.running import runner
from outpace.running.plan import plan_study

# Nobody is infected after day 0. On day 1, 190 people are infectious with the resident strain and 10 with the variant.
FIXED_POOL = {
    "days": 6,
    "runs": 4,
    "population": {"size": 1000},
    "disease": {"rate": 0, "stages": {"latent": 1, "infectious": 30}},
    "seeding": {"infected": 190},
    "variants": {"new": {"infected": 10}},
    "sequencing": {"per_day": 12, "replays": 2500},
}
LONE_VARIANT = LONE_CASE | {"seeding": {}, "variants": {"new": {}}, "sequencing": {"per_day": 1, "replays": 40}}


def chance(results, column="p_detected"):
    return (
        results.variant_daily.filter(variant="new").group_by("day").agg(pl.mean(column)).sort("day")[column].to_numpy()
    )


def assert_share(share, expected, tries=10_000):
    assert share == pytest.approx(expected, abs=4 * np.sqrt(np.max(expected * (1 - expected)) / tries))


def test_detection_is_hypergeometric():
    results, days = simulate(FIXED_POOL), np.arange(6)
    # Nobody is sequenced twice, so d days are one draw of 12 d.
    assert_share(chance(results), stats.hypergeom(200, 10, 12 * days).sf(0))
    daily = stats.hypergeom(200, 10, 12).sf(0)
    assert_share(chance(results, "p_found_today")[1:], np.full(5, daily))
    assert_share(chance(results, "p_detected_formula"), 1 - (1 - daily) ** days)
    assert results.daily.filter(run=0)["symptomatic_candidates"].to_list() == [0, 200, 188, 176, 164, 152]


def test_pcr_positives_are_hypergeometric():
    silent = {"disease.symptomatic": 0, "sequencing": {"per_day": 50, "pcr_per_day": 50}}
    assert_share(chance(simulate(FIXED_POOL, silent))[1], stats.hypergeom(1000, 10, 50).sf(0))
    daily = simulate(FIXED_POOL, silent | {"sequencing.replays": 1}, runs=3000).daily
    first, second = (daily.filter(day=day)["positives"].to_numpy() for day in (1, 2))
    assert_mean(first, 10)
    assert_mean((first - 10) ** 2, stats.hypergeom(1000, 200, 50).var())
    assert_mean(second, np.mean(50 * (200 - first) / (1000 - first)))


@pytest.mark.parametrize("loss", [{"failure": 0.4}, {"compliance": 0.6}])
def test_failure_and_compliance_thin_the_finds(loss):
    drawn = np.arange(11)
    expected = 1 - stats.hypergeom(200, 10, 12).pmf(drawn) @ 0.4**drawn
    results = simulate(FIXED_POOL, {"sequencing": loss})
    assert_share(chance(results)[1], expected)
    assert results.replays["sequences"].mean() == pytest.approx(60 * loss.get("compliance", 1), abs=0.2)


def test_assay_errors():
    errors = {
        "pcr_per_day": 100,
        "sensitivity": 0.5,
        "specificity": 0.9,
        "compliance": 0.8,
        "replays": 1,
        "per_day": 99,
    }
    day = simulate(FIXED_POOL, {"disease.symptomatic": 0, "sequencing": errors}, runs=1000).daily.filter(day=1)
    assert_mean(day["tests"], 80)
    assert_mean(day["positives"], 0.8 * (20 * 0.5 + 80 * 0.1))
    assert day["sequences"].equals(day["positives"])
    nobody = simulate(FIXED_POOL, {"disease.symptomatic": 0, "sequencing": errors | {"sensitivity": 0}})
    assert (nobody.runs["sequences"].min() > 0, chance(nobody).max()) == (True, 0)


def test_a_lone_case_is_found_once_in_every_replay():
    # It is infectious from day 2, and has symptoms from day 4.
    for changes, day in (({}, 4), ({"pcr_per_day": 1}, 2), ({"delay": "36 hours"}, 6), ({"delay": 16}, None)):
        results = simulate(LONE_VARIANT, {"sequencing": changes})
        assert results.replays.select("days_to_detection", "sequences").rows() == [(day, 1)] * 40
        assert results.variant_runs["t_alpha"][1] == day
    assert days_with(simulate(LONE_VARIANT, {"sequencing.pcr_per_day": 1}), "tests") == [0, 1, 2, *range(8, 20)]


def test_a_reinfection_is_sequenced_again_unless_the_variant_was_found():
    again = {"disease.immunity": 0, "seeding.cases_per_day": 1, "days": 30}
    resident = simulate(LONE_VARIANT, again | {"variants.new.infected": 0})
    assert (days_with(resident, "sequences"), set(resident.replays["sequences"])) == ([4, 13, 22], {3})
    changes = {
        "seeding.infected": 1,
        "variants.new.arrives": 9,
        "variants.later.arrives": 18,
        "seeding.cases_per_day": 0,
    }
    found = simulate(LONE_VARIANT, again | changes)
    assert found.runs["infections"][0] == 2
    assert (days_with(found, "sequences"), set(found.replays["sequences"])) == ([4, 13], {2})


class PlainRules(Rules):
    """Keeps the memory rules in sets, and checks each day's picks against them."""

    def __init__(self, block, watch):
        self.block, self.watch, self.section = block, watch, watch.survey.section
        self.known, self.sequenced, self.found = set(), set(), set()
        self.before, self.bites = np.zeros((3, 300), dtype=int), np.zeros(3, dtype=int)
        degrees = block.world.contact_model.network.degrees
        self.groups = np.split(watch.cases.people, watch.cases.edges[1:-1])
        for group in self.groups:
            assert self.section.strategy == "random" or (np.diff(degrees[group]) <= 0).all()
            assert not self.section.split_by or len(set(group % 13)) == 1

    def observe(self, day):
        state, pcr, lab = self.block.people.state[0, :300], self.watch.pcr, self.watch.lab
        infectious, sick = set(np.flatnonzero(state & INFECTIOUS)), set(np.flatnonzero(state & STAGE == SYMPTOMATIC))
        self.known &= infectious
        self.sequenced &= infectious
        now = np.array([*pcr.by_group[:, 0], lab.group_sequences[0]])
        assert (now - self.before).max() <= 1
        tested, positive, sequenced = (set(np.flatnonzero(row)) for row in now - self.before)
        self.before = now
        assert tested & infectious <= positive <= tested
        assert self.section.specificity < 1 or positive <= infectious
        left_out = self.found | self.sequenced
        assert lab.candidates[:, 0, day].tolist() == [len(sick - left_out), len(positive - left_out)]
        assert (pcr.budgets[0, 0].sum(), lab.budgets[0, 0].sum()) == (self.section.pcr_per_day, self.section.per_day)
        for group, tests, sequences in zip(self.groups, pcr.budgets[0, 0], lab.budgets[0, 0], strict=True):
            self.check([each for each in group if each not in sick], self.known, tests, tested & set(group))
            self.check([each for each in group if each in sick | positive], left_out, sequences, sequenced & set(group))
        self.bites += len(self.known - sick), len(self.sequenced & sick), len(self.found & sick - self.sequenced)
        self.known |= positive & infectious
        self.sequenced |= sequenced & infectious
        self.found |= {each for each in sequenced & infectious if self.block.strains.strain[0, each]}

    def check(self, pool, left_out, budget, picked):
        if self.section.strategy == "top_quartile":
            pool = pool[: -(-len(pool) // 4)]
        allowed = [each for each in pool if each not in left_out]
        assert len(picked) == min(budget, len(allowed))
        assert picked <= set(allowed[:budget] if self.section.strategy == "top" else allowed)


class Greedy(outpace.SequencingStrategy):
    def for_pcr(self, pick):
        return pick.random.permutation(pick.people)[: pick.budget]

    def for_sequencing(self, pick):
        return list(pick.people[::-1][: pick.budget])


@pytest.mark.slow
@pytest.mark.parametrize("budgets", [(30, 4), (400, 300)], ids=["tight", "ample"])
@pytest.mark.parametrize("extra", [{}, {"split_by": "team", "split": "equal", "specificity": 0.9}], ids=["", "split"])
@pytest.mark.parametrize("strategy", ["random", "top", "top_quartile", "own"])
def test_budgets_memory_rules_and_strategies_hold_every_day(strategy, extra, budgets):
    search = {"strategy": strategy.replace("own", "random"), "pcr_per_day": budgets[0], "per_day": budgets[1], **extra}
    changes = ON_NETWORK | SEARCH | {"report.by": "id", "days": 120, "disease.r0": 6, "disease.immunity": 4}
    changes["sequencing"] = search | {"replays": 1}
    own = {"baseline": [Greedy()]} if strategy == "own" else None
    (epidemic,) = plan_study(outpace.load(EPIDEMIC, overrides=changes), measures=own).epidemics
    block = Block(epidemic.world, seed=3, runs=range(1))
    measures = Lineup(block, observers={0: epidemic.observers}).all()
    measures.append(rules := PlainRules(block, measures[-1].budgets[0]))
    start(block, measures)
    for day in range(120):
        run_day(block, measures, day)
    assert rules.bites.min() > 0, "each rule must have left someone out"


def test_a_split_budget_follows_its_shares():
    roster = pl.DataFrame({"id": range(1000), "town": ["Big"] * 700 + ["mid"] * 200 + [None] * 100})
    changes = {"population.roster": roster, "days": 101, "disease.stages.infectious": 200, "seeding.infected": 990}
    for split, shares in (("size", [0.7, 0.2, 0.1]), ("equal", [1 / 3] * 3), ({"big": 1, "MID": 3}, [0.25, 0.75, 0])):
        search = {"per_day": 1, "split_by": "town", "split": split, "replays": 2}
        results = simulate(FIXED_POOL, changes | {"sequencing": search})
        assert results.variant_group_summary["share_of_sequences"].to_list() == pytest.approx(shares, abs=0.02)
        assert set(results.daily.filter(pl.col("day") > 0)["sequences"]) == {1}


@pytest.mark.slow
def test_watching_changes_no_epidemic_and_sharing_one_changes_no_result(monkeypatch):
    vary = {"sequencing.per_day": [2, 9], "sequencing.pcr_per_day": [0, 40], "sequencing.strategy": ["random", "top"]}
    scenario = EPIDEMIC | {"policies": {"look": {"sequencing": {"replays": 18, "specificity": 0.95}, "vary": vary}}}
    changes = ON_NETWORK | {"variants.new": SEARCH["variants.new"], "report.by": "team"}
    assert len(plan_study(outpace.load(scenario, overrides=changes)).epidemics) == 1
    shared, ungrouped = simulate(scenario, changes, workers=1), simulate(scenario, changes | {"report.by": []})
    assert_frame_equal(ungrouped.replays, shared.replays)
    assert shared.groups["samples"].sum() == shared.runs["samples"].sum()
    monkeypatch.setattr(runner, "_RUN_BYTES", 0)
    monkeypatch.setattr(runner, "BLOCK_PEOPLE", 1)
    alone = simulate(scenario, changes, workers=2)
    for table in run_tables().keys() - NOT_IN_A_SEARCH:
        assert_frame_equal(getattr(alone, table), getattr(shared, table))
    assert set(alone.summary["infections_change_high"]) == set(alone.summary["isolations_change_high"]) == {0}


def test_positives_isolate_from_the_next_day():
    isolating = {"isolation.days": 3, "sequencing.isolate": True}
    assert days_with(simulate(LONE_VARIANT, isolating | {"sequencing.pcr_per_day": 1}), "isolation_days") == [3, 4, 5]
    assert days_with(simulate(LONE_VARIANT, isolating | {"sequencing.delay": 2}), "isolation_days") == [7, 8, 9]
    late = isolating | {"sequencing.delay": 1, "isolation.counted_from": "sample"}
    assert days_with(simulate(LONE_VARIANT, late), "isolation_days") == [6]
    assert not days_with(simulate(LONE_VARIANT, isolating | {"isolation.on_positive": 0}), "isolation_days")
    wrong = isolating | {"sequencing": {"pcr_per_day": 1, "specificity": 0}, "days": 2}
    assert counts_on(simulate(LONE_VARIANT, wrong | {"variants.new.infected": 0}), "false_isolations") == {1: 1}
    results = simulate(LONE_VARIANT, wrong)  # exposed when sampled
    assert (counts_on(results, "isolations"), counts_on(results, "false_isolations")) == ({1: 1}, {})
    assert (results.replays.height, "one replay a run" in results.notes[0]) == (1, True)


def test_isolating_positives_averts_infections():
    policy = {"sequencing": {"per_day": 4, "pcr_per_day": 150, "isolate": True}}
    results = simulate(EPIDEMIC | {"policies": {"act": policy}}, {"isolation.days": 8}, runs=30)
    assert results.summary["infections_change_high"][1] < 0


def test_prices():
    prices = {"sequencing": {"pcr_per_day": 1, "price": 100, "pcr_price": 10}, "costs.sample": 1}
    row = simulate(LONE_VARIANT, prices).runs.row(0, named=True)
    assert [row[name] for name in ("tests", "testing_cost", "sequencing_cost", "cost")] == [15, 165, 100, 265]


class OneTeam(outpace.SequencingStrategy):
    def __init__(self, days):
        self.days = days

    def for_sequencing(self, pick):
        self.days -= 1
        wanted = (pick.roster["team"].gather(pick.people).cast(int) == 5).to_numpy() & pick.symptomatic
        return pick.people[wanted][: pick.budget] if self.days >= 0 else []


def test_a_strategy_of_one_s_own():
    scenario = outpace.load(EPIDEMIC, overrides=SEARCH | {"population.roster": TEAMS, "report.by": "team"})
    results = outpace.run(scenario, measures={"baseline": [OneTeam(40)]})
    assert results.variant_group_summary["share_of_sequences"].to_list() == [0] * 5 + [1] + [0] * 7
    assert results.replays["sequences"].min() > 0  # each replay had its own 40 days
    assert results.runs["tests"].equals(outpace.run(scenario).runs["tests"])
    twice = [outpace.run(scenario, measures={"baseline": [Greedy()]}, workers=workers) for workers in (1, 2)]
    assert_frame_equal(twice[0].replays, twice[1].replays)
    plans = [plan_study(scenario, measures={"baseline": [OneTeam(days)]}).manifest for days in (1, 1, 2)]
    assert [plan.same_study(plans[0]) for plan in plans] == [True, True, False]


@pytest.mark.parametrize(
    ("picks", "words"),
    [
        (lambda pick: pick.people, "picked 200 people, with a budget of 12"),
        (lambda pick: [pick.people[0]] * 2, "picked someone twice"),
        (lambda pick: [-1], "picked person -1, who is not in pick.people"),
        (lambda pick: None, "gave no list of people"),
        (lambda pick: pick.symptomatic, "gave no list of people"),
    ],
)
def test_a_strategy_cannot_break_the_rules(picks, words):
    class Unruly(outpace.SequencingStrategy):
        def for_sequencing(self, pick):
            return picks(pick)

    with pytest.raises(outpace.InputError, match=f"On day 1, .*Unruly.for_sequencing {words}"):
        outpace.run(outpace.load(FIXED_POOL, overrides={"sequencing.replays": 1}), measures={"baseline": [Unruly()]})


@pytest.mark.parametrize(
    ("measures", "words"),
    [
        ({"lok": [Greedy()]}, "Did you mean 'look'"),
        ({"baseline": [Greedy()]}, r"has no \[sequencing\]"),
        ({"look": [Greedy]}, "is no instance"),
        ({"look": [outpace.SequencingStrategy()]}, "defines neither"),
        ({"look": [Greedy(), Greedy()]}, "only one strategy"),
        ([Greedy()], "must name the policy"),
    ],
)
def test_strategies_in_the_wrong_place(measures, words):
    with pytest.raises(outpace.InputError, match=words):
        outpace.run(LONE_CASE | {"policies": {"look": {"sequencing": {"per_day": 1}}}}, measures=measures)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"strategy": "top"}, "sequencing.strategy: picking by centrality needs a network"),
        ({"isolate": True}, "needs an [isolation] section"),
        ({"split": "equal"}, "needs the column whose groups share the budget"),
        ({"split_by": "teem"}, "Did you mean 'team'"),
        ({"split_by": "team", "split": {"14": 1}}, "nobody has '14' under 'team'"),
        ({"split_by": "team", "split": {"1": 1, " 1": 2}}, "'1' is given twice"),
        ({"split_by": "team", "split": {"1": 0}}, "needs a share above 0"),
        ({"split_by": "team", "split": "even"}, 'must be "size", "equal", "positives" or shares'),
    ],
)
def test_refusals(keys, words):
    assert words in refusal(EPIDEMIC, {"population.roster": TEAMS, "sequencing": {"per_day": 1, **keys}})
