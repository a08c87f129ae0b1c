"""The diseases that a scenario can start from."""

import re

import polars as pl
import pytest
from support import refusal, simulate

import outpace
from outpace.scenario.presets import PRESETS, find_preset

SITE = {"days": 40, "runs": 2, "population": {"size": 200, "vaccinated": 0.5}, "seeding": {"infected": 20}}


def with_all_parts(name):
    tree = find_preset(name).tree
    scenario = SITE | {"disease": {"preset": name}, "isolation": {"preset": True}}
    scenario |= {"vaccination": {"preset": True}} if "vaccination" in tree else {"population": {"size": 200}}
    scenario["assays"] = {kind: {"preset": kind} for kind in tree["assays"]}
    return scenario | {"severity": {}, "testing": {kind: {"assay": kind, "every": 7} for kind in tree["assays"]}}


def spec_of(scenario, changes=None):
    return outpace.load(scenario, overrides=changes)._cases[0].spec


@pytest.mark.parametrize("name", PRESETS)
def test_all_its_parts_work_together_and_its_ranges_hold_its_figures(name):
    scenario = with_all_parts(name)
    results = simulate(scenario)
    assert results.notes == ()
    assert min(results.summary.select("positives", "days_lost", "admissions", "deaths").row(0)) > 0
    for key, (low, high) in find_preset(name).tree["uncertain"].items():
        value = spec_of(scenario).model_dump()
        for part in key.split("."):
            value = value[part]
        assert low <= value <= high, key
        assert spec_of(scenario, {key: low}) != spec_of(scenario, {key: high})


@pytest.mark.parametrize("name", PRESETS)
def test_the_command_shows_it_with_a_source_for_every_figure(name, command):
    code, out, _ = command("presets", name.upper())
    assert (code, f"\n{name} " in "\n" + command("presets")[1]) == (0, True)
    figures = [line for line in out.splitlines() if re.match(r'(?!description)["\w]', line)]
    assert len(figures) > 15
    assert [line for line in figures if "  # " not in line] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "infectious", "onset"),
    [("measles", 9.8, 13.8), ("covid-19-omicron", 3.1 - 0.5, 3.6 - 0.5), ("norovirus", 1.36, 1.36), ("rsv", 3.5, 4.5)],
)
def test_a_new_preset_s_cases_are_infectious_and_ill_when_its_sources_say(name, infectious, onset):
    """Rounding up to whole days adds half a day, which the figures for Omicron allow for."""
    scenario = {"days": 30, "population": {"size": 1500}, "seeding": {"infected": 1500}, "report": {"events": True}}
    scenario |= {"disease": {"preset": name, "rate": 0, "symptomatic": 1}, "isolation": {"days": 1, "on_symptoms": 1}}
    events = simulate(scenario, runs=1).events
    starts = events.filter(pl.col("event").str.ends_with("symptomatic")).group_by("person").agg(pl.min("day"))
    assert starts["day"].mean() - 0.5 == pytest.approx(infectious, abs=0.25)
    assert events.filter(event="isolated")["day"].mean() - 0.5 == pytest.approx(onset, abs=0.25)


def test_written_keys_override_a_part_and_false_removes_one():
    changes = {"assays.rapid.sensitivity": 0.5, "vaccination.lasts": False, "isolation.days": 3}
    spec = spec_of(with_all_parts("covid-19"), changes)
    assert (spec.assays["rapid"].sensitivity, spec.assays["rapid"].steepness) == (0.5, 1.92)
    assert (spec.vaccination.lasts, spec.vaccination.delay, spec.isolation.days, spec.isolation.until_well) == (
        None,
        14,
        3,
        1,
    )


@pytest.mark.parametrize("name", ["covid-19", "influenza"])
def test_an_older_preset_adds_nothing_that_a_scenario_does_not_ask_for(name):
    scenario = SITE | {"disease": {"preset": name}, "isolation": {"days": 3}}
    spec = spec_of(scenario)
    assert (spec.severity, spec.vaccination, spec.assays, spec.disease.symptom_days) == (None, None, {}, None)
    asking = outpace.load(scenario | {"policies": {"p": {"isolation": {"until_well": 1}}}})
    assert len({case.spec.disease for case in asking._cases} | {spec.disease}) == 2


@pytest.mark.parametrize(
    ("curve", "kept"), [({"last": 1e3}, False), ({"scale": "linear"}, False), ({"last": 1e6}, True)]
)
def test_a_curve_with_another_end_gets_no_tail(curve, kept):
    assert (
        bool(spec_of(SITE | {"disease": {"preset": "covid-19", "viral_load": curve}}).disease.viral_load.tail) == kept
    )


@pytest.mark.parametrize(("disease", "warned"), [({}, True), ({"r0": 1.9}, False), ({"preset": "rsv"}, False)])
def test_immunity_that_an_r0_already_allows_for_is_warned_of(disease, warned):
    results = simulate(SITE | {"disease": {"preset": "influenza"} | disease}, {"population.immune": 0.3})
    assert ("count it twice" in " ".join(results.findings)) == warned


@pytest.mark.parametrize(
    ("disease", "part", "words"),
    [
        ({"preset": "norovirus"}, {"vaccination.preset": True}, "vaccination.preset: norovirus has no vaccine"),
        ({"preset": "measles"}, {"assays.a.preset": "rapid"}, 'measles has no such test, only "pcr"'),
        ({"preset": "measles"}, {"assays.a.preset": "antigen"}, 'cannot be "antigen"'),
        ({"r0": 2, "stages": {"infectious": 3}}, {"isolation.preset": True}, "the scenario names none"),
        ({"preset": "measels"}, {}, "Did you mean 'measles'?"),
    ],
)
def test_refusals(disease, part, words):
    assert words in refusal(SITE | {"disease": disease}, part)


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"policies.usual.isolation.preset": True}, (1, 0.66)),
        ({"policies.usual.isolation": {"days": 3, "preset": True}}, (3, 0.66)),
        ({"isolation.days": 3, "isolation.preset": True}, (3, 0.66)),
    ],
)
def test_a_later_layer_that_asks_for_a_preset_gets_its_figures(changes, rule):
    scenario = SITE | {"disease": {"preset": "influenza"}, "isolation": {"days": 10, "on_symptoms": 1}}
    scenario["policies"] = {"usual": {}}
    isolation = outpace.load(scenario, overrides=changes)._cases[-1].spec.isolation
    assert (isolation.days, isolation.on_symptoms) == rule


@pytest.mark.parametrize(
    ("disease", "warned"),
    [({"preset": "influenza"}, True), ({"preset": "influenza", "r0": 2}, False), ({"preset": "measles"}, False)],
)
def test_staying_home_that_an_r0_already_allows_for_is_warned_of(disease, warned):
    findings = simulate(SITE | {"disease": disease, "isolation": {"preset": True}}).findings
    assert any("counts that a second time" in each for each in findings) == warned


def test_a_drawn_key_asks_for_the_length_of_symptoms_as_a_written_one_does():
    scenario = SITE | {"disease": {"preset": "covid-19"}}
    drawn = simulate(scenario | {"draws": pl.DataFrame({"disease.too_ill": [0.5]})})
    assert drawn.runs["days_lost"].equals(simulate(scenario, {"disease.too_ill": 0.5}).runs["days_lost"])
