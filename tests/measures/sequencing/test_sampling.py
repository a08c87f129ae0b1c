"""Who can be picked, how the budget is divided, batches, and what follows from a positive."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from scipy import stats
from support import EPIDEMIC, LONE_CASE, ON_NETWORK, SEARCH, assert_mean, counts_on, days_with, refusal, simulate, total

import outpace
from outpace.running import runner

PEOPLE = pl.DataFrame({"id": range(100), "area": ["north"] * 20 + ["south"] * 80, "age": range(100)})
# From day 1 on, everyone is infectious with the resident strain and has symptoms.
ALL_SICK = {
    "days": 6,
    "runs": 2,
    "population": {"roster": PEOPLE},
    "disease": {"rate": 0, "stages": {"latent": 1, "infectious": 30}},
    "seeding": {"infected": 100},
    "variants": {"new": {"arrives": 99}},
    "sequencing": {"per_day": 10, "replays": 3},
    "report": {"by": "area"},
}
LONE_VARIANT = LONE_CASE | {"seeding": {}, "variants": {"new": {}}, "sequencing": {"per_day": 1, "replays": 4}}


def by_area(results, column):
    return results.variant_groups.filter(run=0)[column].to_list()


@pytest.mark.parametrize(
    ("among", "expected"), [({"area": "north"}, [20, 0]), ({"age": {"min": 15, "max": 24}}, [5, 5])]
)
@pytest.mark.parametrize("split", [{}, {"split_by": "area"}, {"split_by": "area", "split": "equal"}])
def test_only_those_among_are_sequenced_or_tested(among, expected, split):
    section = {"sequencing": {"among": among} | split}
    assert by_area(simulate(ALL_SICK, section), "sequences") == expected
    tested = simulate(ALL_SICK, section | {"seeding.infected": 0, "sequencing.pcr_per_day": 50})
    assert by_area(tested, "tests") == [6 * people for people in expected]


def test_vaccination_counts_as_it_stands_on_the_day():
    doses = {"vaccination": {"doses_per_day": 3, "susceptibility": 0.5}, "sequencing.among": {"vaccinated": True}}
    assert simulate(ALL_SICK, doses).daily.filter(run=0)["sequences"].to_list() == [0, 3, 3, 3, 3, 3]


def test_pcr_tests_can_be_for_others_and_their_positives_must_be_among_the_sequenced():
    section = {"pcr_per_day": 100, "per_day": 100, "pcr_among": {"age": {"max": 29}}, "among": {"area": "south"}}
    results = simulate(ALL_SICK, {"disease.symptomatic": 0, "sequencing": section})
    assert (counts_on(results, "positives"), counts_on(results, "pcr_candidates")) == ({1: 30}, {1: 10})
    assert by_area(results, "sequences") == [0, 10]


def test_detection_within_a_part_of_the_people_is_hypergeometric_in_that_part():
    changes = {"seeding.infected": 97, "variants.new": {"arrives": 0, "infected": 3}, "runs": 3000, "days": 2}
    changes["sequencing"] = {"among": {"area": "north"}, "replays": 1}
    assert_mean(simulate(ALL_SICK, changes).variant_runs["p_detected"].drop_nulls(), stats.hypergeom(100, 3, 10).sf(0))


@pytest.mark.parametrize(("history", "days"), [("any", [4, 15]), ("never_ill", [4]), ("ill_before", [15])])
def test_history_is_an_earlier_infection_with_symptoms(history, days):
    changes = {"variants.new": {"arrives": 11, "cross_immunity": 0}, "seeding.infected": 1}
    assert days_with(simulate(LONE_VARIANT, changes | {"sequencing.history": history}), "sequences") == days


def test_an_infection_without_symptoms_is_no_known_history():
    changes = {"variants.new": {"arrives": 11, "cross_immunity": 0, "symptomatic": 1}, "seeding.infected": 1}
    changes |= {"disease.symptomatic": 0, "sequencing.history": "ill_before"}
    assert not days_with(simulate(LONE_VARIANT, changes), "sequences")


def test_pcr_tests_follow_history_too():
    changes = {"seeding.infected": 1, "variants.new.infected": 0, "days": 10}
    changes["sequencing"] = {"pcr_per_day": 1, "history": "ill_before"}
    assert days_with(simulate(LONE_VARIANT, changes), "surveillance_tests") == [8, 9]


def test_the_budget_follows_an_area_s_recent_cases_and_its_size_without_any():
    section = {"split_by": "area", "split": "positives", "positives_within": 2, "pcr_per_day": 10, "per_day": 4}
    results = simulate(ALL_SICK, {"seeding": {"infected": 10, "among": {"area": "north"}}, "sequencing": section})
    assert by_area(results, "tests") == [2 * 10 + 4 * 2, 4 * 8]  # the cases of day 1 count on days 1 and 2
    assert results.daily.filter(run=0)["sequences"].to_list()[:3] == [0, 4, 4]


def test_pcr_positives_draw_the_budget_to_their_area():
    section = {"split_by": "area", "split": "positives", "pcr_per_day": 10}
    changes = {"seeding": {"infected": 20, "among": {"area": "north"}}, "disease.symptomatic": 0, "days": 3}
    results = simulate(ALL_SICK, changes | {"sequencing": section})
    assert (counts_on(results, "positives"), by_area(results, "tests")) == ({1: 2, 2: 10}, [2 + 2 + 10, 8 + 8])


@pytest.mark.parametrize(("pcr", "sequencing"), [("top", "random"), ("random", "top")])
def test_each_pick_has_its_own_strategy(pcr, sequencing):
    star = pl.DataFrame({"source": 0, "target": range(1, 100)})  # person 0, in the north, meets everyone
    section = {"strategy": sequencing, "pcr_strategy": pcr, "per_day": 1, "pcr_per_day": 1, "replays": 200}
    changes = {"mixing.network": star, "sequencing": section, "runs": 1}
    tests = by_area(simulate(ALL_SICK, changes | {"seeding.infected": 0, "days": 200}), "tests")[0] / 200
    sequences = by_area(simulate(ALL_SICK, changes | {"days": 2}), "sequences")[0]
    assert [tests, sequences] == [1 if each == "top" else pytest.approx(0.2, abs=0.1) for each in (pcr, sequencing)]


@pytest.mark.parametrize(
    ("section", "expected"),
    [
        ({"per_week": 30}, {4: 30, 11: 30}),
        ({"per_week": 31, "batch_days": ["thu", "tue"]}, {1: 16, 3: 15, 8: 16, 10: 15}),
        ({"per_day": 2, "batch_days": ["wed"]}, {2: 14, 9: 14}),
    ],
)
def test_sequences_come_in_batches(section, expected):
    assert counts_on(simulate(ALL_SICK, {"days": 14, "sequencing": section}), "sequences") == expected


@pytest.mark.parametrize("sample", [{}, {"disease.symptomatic": 0, "sequencing.pcr_per_day": 1}])
def test_a_sample_waits_for_the_next_batch_even_if_its_case_recovers(sample):
    section = {"per_week": 5, "batch_days": ["mon"], "delay": 3}
    changes = {"sequencing": section, "start": "2026-01-09", "variants.new.arrives": 2}  # a Friday
    results = simulate(LONE_VARIANT, changes | sample)
    assert (counts_on(results, "sequences"), results.variant_runs["t_alpha"][1]) == ({10: 1}, 11)


def test_someone_with_a_positive_and_symptoms_is_in_a_batch_once():
    section = {"per_week": 50, "batch_days": ["sun"], "pcr_per_day": 1, "specificity": 0}
    results = simulate(LONE_VARIANT, {"sequencing": section, "days": 7})
    assert (total(results, "positives"), total(results, "sequences")) == (3, 1)


def test_a_batch_is_one_draw_from_the_week_s_samples():
    changes = {"seeding.infected": 95, "variants.new": {"arrives": 0, "infected": 5}, "disease.stages.infectious": 1}
    results = simulate(ALL_SICK, changes | {"sequencing": {"per_week": 20, "replays": 500}}, runs=6)
    assert_mean(results.variant_runs["p_detected"].drop_nulls(), stats.hypergeom(100, 5, 20).sf(0))


def test_weekly_budgets_have_an_elbow_and_a_chart():
    policy = {"vary": {"sequencing.per_week": [1, 7, 14, 70]}}
    results = simulate(EPIDEMIC | {"policies": {"lab": policy}}, {"variants.new": SEARCH["variants.new"]})
    assert "the elbow is at 14 sequences a week" in " ".join(results.findings)
    assert "Sequences a week" in results.chart("budget").to_json()


def test_told_positives_set_off_behavior_and_tracing():
    response = {"behavior": {"contacts": {"maximal": 0}, "on_positive": {"maximal": 1}, "days": 2}}
    response |= {"tracing.tracers": 1, "mixing.contacts": 1, "sequencing": {"pcr_per_day": 1, "per_day": 0}}
    told = simulate(LONE_VARIANT, response | {"sequencing.isolate": True})
    assert (days_with(told, "restricted_days")[0], days_with(told, "interviews")) == (3, [3])
    assert "without a testing program" not in " ".join(told.notes)
    untold = simulate(LONE_VARIANT, response)
    assert (total(untold, "restricted_days"), total(untold, "interviews")) == (0, 0)
    assert "To tell them, set sequencing.isolate = true" in " ".join(untold.notes)


def test_a_strategy_sees_the_results_that_are_back_and_no_others():
    seen = {}

    class Watching(outpace.SequencingStrategy):
        def for_pcr(self, pick):
            seen[pick.day] = pick
            return pick.people

    changes = {"population.size": 2, "seeding.infected": 1, "disease.symptomatic": 0}
    changes["sequencing"] = {"per_day": 2, "pcr_per_day": 2, "delay": 7, "replays": 1}
    simulate(LONE_VARIANT, changes, measures={"baseline": [Watching()]})
    assert [seen[day].positives.rows() for day in (2, 8)] == [[], [(2, 0), (2, 1)]]
    assert seen[8].sequences.is_empty()
    assert sorted(seen[9].sequences.drop("person").rows()) == [(9, 2, "new"), (9, 2, "resident")]
    simulate(LONE_VARIANT, changes | {"sequencing.failure": 1}, measures={"baseline": [Watching()]})
    assert seen[9].sequences["variant"].to_list() == [None, None]


def test_t_alpha_by_group_follows_the_formula_for_finds_in_that_group():
    changes = {"seeding.infected": 96, "variants.new": {"arrives": 0, "infected": 4, "among": {"area": "south"}}}
    changes |= {"sequencing": {"per_day": 10, "replays": 3000}, "days": 11, "runs": 1}
    results = simulate(ALL_SICK, changes)
    days = int(np.ceil(np.log(0.05) / np.log(stats.hypergeom(100, 4, 10).pmf(0))))
    assert (
        by_area(results, "t_alpha") == [None, results.variant_runs["t_alpha"][1]] == [None, pytest.approx(days, abs=1)]
    )
    assert results.variant_group_summary["not_reached"].to_list() == [1, 0]
    assert "1 of the 2 groups never gets there" in " ".join(results.findings)


OPTIONS = st.fixed_dictionaries(
    {"per_week": st.integers(0, 30), "pcr_per_day": st.sampled_from([0, 40]), "specificity": st.sampled_from([1, 0.8])},
    optional={
        "batch_days": st.sampled_from([["mon", "tue"], ["sun"]]),
        "among": st.sampled_from([{"team": [1, 2, 3]}, {"vaccinated": False}]),
        "pcr_among": st.just({"team": [3, 4, 5, 6]}),
        "history": st.sampled_from(["ill_before", "never_ill"]),
        "strategy": st.sampled_from(["top", "top_quartile"]),
        "pcr_strategy": st.sampled_from(["random", "top", "top_quartile"]),
    },
)


@pytest.mark.slow
@settings(max_examples=20)
@given(options=OPTIONS, split=st.sampled_from([{}, {"split_by": "team", "split": "positives"}]))
def test_budgets_are_kept_and_a_policy_is_the_same_alone_and_beside_others(options, split):
    site = ON_NETWORK | {"variants.new": SEARCH["variants.new"], "days": 35, "runs": 3, "report.by": "team"}
    own = {"own": {"sequencing": options | split | {"replays": 2}}}
    others = {"same": {"like": "own", "sequencing": {"per_week": 3}}, "plain": {"sequencing": SEARCH["sequencing"]}}
    together = simulate(EPIDEMIC | {"policies": others | own}, site)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runner, "BLOCK_PEOPLE", 1)
        alone = simulate(EPIDEMIC | {"policies": own}, site)
    for table in ("daily", "replays", "variant_groups"):
        assert_frame_equal(*(getattr(each, table).filter(policy="own") for each in (together, alone)))
    daily = alone.daily.filter(policy="own")
    assert daily.group_by("run", pl.col("day") // 7).agg(pl.sum("sequences"))["sequences"].max() <= options["per_week"]
    assert daily["surveillance_tests"].max() <= options["pcr_per_day"]
    assert daily["symptomatic_candidates"].min() >= 0


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"among": {"area": "west"}}, "sequencing.among: "),
        ({"pcr_among": {"town": "x"}}, "sequencing.pcr_among: "),
        ({"pcr_strategy": "top"}, "sequencing.pcr_strategy: picking by centrality needs a network"),
        ({"split": "positives"}, "needs the column"),
        ({"per_day": 1, "per_week": 7}, "either per_day or per_week"),
    ],
)
def test_mistakes_are_named(section, words):
    assert words in refusal(ALL_SICK, {"sequencing": section})


def test_a_policy_that_finds_nobody_to_sequence_says_so():
    results = simulate(EPIDEMIC, SEARCH | {"sequencing.among": {"vaccinated": True}})
    assert "Nobody was sequenced" in " ".join(results.findings)
    assert "Nobody was sequenced" not in " ".join(simulate(EPIDEMIC, SEARCH).findings)
