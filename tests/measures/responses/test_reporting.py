"""What users are told of responses, and what they can ask of a search."""

import json

import polars as pl
import pytest
from support import EPIDEMIC, SHARED, TRICKLE, UNBOUNDED, needs_shared, refusal, simulate

import outpace
from outpace.web import work
from outpace.web.visitor_state import VisitorState

HOME = {"when": 1, "stay_home": 1, "lasts": 3}
TEST = {"assay": "a", "every": 1}
SCHOOL = EPIDEMIC | {
    "days": 30,
    "runs": 60,
    "population": {"size": 120, "groups": {"class": 6}},
    "mixing": {"groups": {"class": "4 hours", "everyone": {"time": "1 hour", "contacts": 4}}},
    "isolation": {"days": 5, "on_symptoms": 1},
    "policies": {"home": {"responses": {"class": HOME | {"by": "class", "lasts": 7}}}},
}


def findings(response, changes=None):
    changes = {"assays.a": {}, "population.groups.class": 2, "policies.p": {"responses": {"r": response}}} | (
        changes or {}
    )
    return " ".join(simulate(TRICKLE, changes, runs=2).findings)


@pytest.mark.parametrize(
    ("response", "sentence"),
    [
        (
            {"when": {"cases": 2, "within": "3 days"}, "by": "class", "stay_home": 1, "lasts": "1 week"},
            "When any class has 2 known cases within 3 days, all the people in it stay home for 7 days.",
        ),
        (
            {"when": {"absent": "5%"}, "stay_home": "80%", "delay": 1, "lasts": 2},
            "When 5% of the people who are due at the site are absent, all the people stay home (80% do), for 2 days "
            "from the next day.",
        ),
        (
            HOME | {"among": {"vaccinated": False}, "vaccinate": "40%", "counted_from": "last case"},
            "When the site has 1 known case, the unvaccinated stay home unless they accept a dose (40% do), for 3 "
            "days, counted afresh with each new case.",
        ),
        (
            HOME | {"test": TEST | {"uptake": 0.8}, "test_to_stay": True},
            "all the people stay home unless they are tested with a every day (80% take part), for 3 days.",
        ),
        (
            HOME
            | {"test": TEST | {"weekdays": ["wed"], "among": {"role": "other"}}, "test_to_stay": True}
            | {"masks": {"effect": 0.3}},
            "all the people wear masks that each cut risk by 30% and stay home unless they are tested with a on Wed "
            "(only role other), for 3 days.",
        ),
        (
            HOME | {"test": TEST | {"start": 5, "end": 8}, "test_to_stay": True},
            "stay home unless they are tested with a every day (on offer only from day 5 to day 8), for 3 days.",
        ),
        (
            HOME | {"when": {"cases": 1, "within": 2}, "start": 5},
            "From day 5, when the site has 1 known case within 2 days, all the people stay home",
        ),
        (
            {"start": 3, "end": 9, "among": {"role": "other"}, "contact": 0.5, "prophylaxis": {"susceptibility": 0.4}},
            "From day 3, the people with role other take a drug that cuts their risk by 60% and keep 50% of their "
            "contact, until day 9.",
        ),
    ],
)
def test_a_response_is_said_in_one_sentence(response, sentence):
    assert sentence in findings(response)


def test_the_report_says_how_often_and_what_it_cost():
    told = findings(HOME | {"among": {"role": "other"}})
    assert "It is set off in 100% of the runs, 2 times on average, and keeps people home on 60 scheduled days" in told
    assert "days at home under a response (costs.lost_day)" in told


def test_the_days_lost_for_each_infection_averted_are_shown_and_stored(command, tmp_path):
    results = outpace.run(SCHOOL)
    usual, own = results.summary.select("infections", "days_lost").rows()
    price = (own[1] - usual[1]) / (usual[0] - own[0])
    assert results.response_summary["days_lost_per_infection_averted"].item() == pytest.approx(price)
    assert f"For each infection averted, {price:.1f} more days are lost" in " ".join(results.findings)
    folder = results.save(tmp_path / "out")
    assert outpace.open_results(folder).response_summary.equals(results.response_summary)
    code, out, _ = command("report", folder, "--excel")
    assert (code, "Days lost per infection averted" in out, (folder / "response_summary.csv").exists()) == (
        0,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("response", "changes", "warning"),
    [
        (HOME, {"isolation": False}, "responses.r is never set off: nothing makes a case known."),
        (HOME, {"isolation.on_symptoms": 0}, "nothing makes a case known"),
        (HOME, {"disease.symptomatic": 0}, "nothing makes a case known"),
        (HOME | {"test": TEST}, {"isolation.on_symptoms": 0}, "nothing makes a case known"),
        (HOME, {"isolation": False, "disease.too_ill": 1}, "nothing makes a case known"),
        (HOME | {"when": {"absent": 0.1}}, {"isolation": False}, "nobody is ever absent"),
        (HOME | {"when": 14}, {}, "waits for 14 cases, and the site has only 13 people"),
        ({"by": "class", "stay_home": 1, "lasts": 2}, {}, "responses.r has no `when`, so it begins for every class"),
        (
            HOME | {"test": TEST | {"attendance": 0.5}, "test_to_stay": True},
            {},
            "come untested on the days when they miss",
        ),
        (
            HOME | {"lasts": 1, "when": 3, "test": TEST | {"weekdays": ["mon"]}},
            {},
            "Nobody was tested under responses.r",
        ),
        (HOME | {"counted_from": "last case"}, {"isolation.on_symptoms": 0, "testing.t": TEST}, "they do not renew it"),
        (HOME | {"when": 4}, {}, "responses.r was not set off in any run"),
        (HOME | {"start": 40}, {}, "responses.r starts after the last day"),
        (HOME | {"delay": 30}, {}, "responses.r never begins"),
        ({"when": 1}, {}, "responses.r does nothing"),
        ({"when": 1, "stay_home": 1}, {}, "people stay home until the last day"),
        (HOME | {"by": "class"}, {}, "People meet those of their own class hardly more than anyone else"),
        (HOME | {"lasts": 2.5}, {}, "responses.r.lasts of 2.5 is carried out as 3"),
        (HOME | {"vaccinate": 1}, {}, "Vaccination protects nobody"),
        (HOME | {"vaccinate": 1}, {}, "those who accept a dose stay home all the same"),
        (HOME | {"test": TEST, "test_to_stay": True}, {"assays.a.turnaround": 1}, "come while they wait"),
        (HOME | {"test": TEST, "test_to_stay": True}, {"isolation.on_positive": 0.5}, "do not isolate still come"),
        (HOME | {"test": TEST}, {"assays.a.kits_per_day": 2}, "too few kits"),
        (HOME | {"test": TEST | {"every": 7, "staggered": True}}, {}, "so some people get none"),
        (HOME | {"test": TEST | {"every": 2, "staggered": True}, "test_to_stay": True}, {}, "is not yet due"),
        (HOME | {"test": TEST, "test_to_stay": True, "stay_home": 0}, {}, "responses.r.test_to_stay has no effect"),
    ],
)
def test_a_warning_stands_beside_the_result(response, changes, warning):
    told = findings(response, changes)
    assert warning in told[told.index('Warning about "p"') :]


@pytest.mark.parametrize(
    ("usual", "is_idle"),
    [({}, True), ({"effect": 0.5}, True), ({"effect": 0.1}, False), ({"worn": 0.9}, False), ({"end": 2}, False)],
)
def test_masks_that_add_nothing_to_the_usual_ones_get_a_warning(usual, is_idle):
    told = findings(HOME | {"masks": {"effect": 0.3}}, {"masks": {"effect": 0.3} | usual})
    assert ("responses.r.masks has no effect" in told) == is_idle


WARDS = pl.DataFrame({"id": range(100), "role": ["resident"] * 80 + ["staff"] * 20}).with_columns(
    unit=pl.when(pl.col("id") < 80).then(pl.col("id") // 10), floor=pl.when(pl.col("id") < 80).then(pl.col("id") // 40)
)


@pytest.mark.parametrize(("role", "warned"), [("resident", []), ("staff", ["covers nobody"])])
def test_groups_that_hold_smaller_ones_are_sound_unless_its_people_are_in_none(role, warned):
    site = {"population": {"roster": WARDS}, "mixing": {"groups": {"unit": "4 hours"}}, "runs": 5}
    policies = {"p": {"responses": {"r": HOME | {"by": "floor", "among": {"role": role}}}}}
    warnings = [each for each in outpace.run(SCHOOL | site | {"policies": policies}).findings if "Warning" in each]
    assert [words for each in warnings for words in warned if words in each] == warned
    assert len(warnings) == len(warned)


def test_the_price_in_days_stands_beside_the_policy_s_own_response(command, write):
    scenario = SCHOOL | {"responses": {"usual": {"when": 1, "contact": 0.9}}}
    scenario["policies"] = scenario["policies"] | {"air": {"air": {"transmission": 0.2}}}
    out = command("run", write("school.json", json.dumps(scenario)))[1]
    rows = [line.split() for line in out[out.index("Responses (means") :].splitlines()[3:7]]
    assert [(*row[:2], len(row) > 6) for row in rows] == [
        ("baseline", "usual", False),
        ("home", "class", True),
        ("home", "usual", False),
        ("air", "usual", False),
    ]


def test_a_sound_response_gets_no_warning():
    results = outpace.run(SCHOOL)
    assert ([each for each in results.findings if "Warning" in each], results.notes) == ([], ())


@pytest.mark.parametrize(
    ("response", "message"),
    [
        (HOME | {"when": {"cases": 2, "absent": 0.1}}, "give either absent or cases, not both"),
        (HOME | {"when": {"within": 3}}, "responses.r.when: needs cases or absent"),
        (HOME | {"when": {"absent": 20}}, "responses.r.when.absent: must be between 0 and 1"),
        (HOME | {"when": "20%"}, 'write when = { absent = "20%" }'),
        ({"cases": 2}, "responses.r.cases: unknown key. Write it as in when = { cases = 2"),
        ({"days": 2}, "responses.r.days: unknown key. Write it as in lasts ="),
        (HOME | {"by": "wing"}, "responses.r.by"),
        (HOME | {"test_to_stay": True}, "responses.r.test_to_stay: needs the test"),
        (HOME | {"test": {"assay": "b", "every": 1}}, "responses.r.test.assay: there is no [assays.b]"),
        (HOME | {"masks": 1}, "responses.r.masks: needs the risk that a mask removes"),
        ({"counted_from": "last case"}, "responses.r.counted_from: needs `lasts`"),
        (HOME | {"start": 5, "end": 4}, "responses.r.end: is before its start"),
        (HOME | {"start": "2026-01-05"}, "a date needs the date of day 0"),
    ],
)
def test_a_wrong_response_is_refused_by_its_key(response, message):
    assert message in refusal(TRICKLE, {"responses.r": response})


def test_an_unbounded_population_is_refused():
    assert "responses.r: needs a finite population" in refusal(UNBOUNDED, {"responses.r": HOME})


def test_a_search_varies_the_threshold_and_the_length():
    vary = {"responses.class.when.cases": [1, 9], "responses.class.lasts": {"low": 6, "high": 8}}
    results = outpace.optimize(SCHOOL | {"optimize": {"like": "home", "vary": vary}})
    tried = results.candidates.drop_nulls(list(vary)).select(list(vary)).rows()
    assert sorted(tried) == [(cases, days) for cases in (1, 9) for days in (6, 7, 8)]
    assert "after 1 case, for " in results.findings[0]


@needs_shared
@pytest.mark.parametrize(
    ("name", "policy"), [("measles-school", "exclude"), ("care-home-flu", "prophylaxis"), ("plant", "test-the-shift")]
)
def test_the_sites_scenarios_run_as_they_stand(name, policy):
    results = outpace.run(SHARED / "scenarios/sites" / f"{name}.toml", runs=200)
    assert results.summary.filter(policy=policy)["infections_change_high"].item() < 0
    assert any("Each run draws its own disease.r0" in each for each in results.findings) == (name != "measles-school")


def test_the_planner_shows_its_main_keys_and_tries_other_thresholds():
    visitor = VisitorState()
    visitor.act("example", "", "norovirus")
    visitor.sheet.put(("runs",), 8)
    (group,) = visitor.form.cards[2].groups
    shown = [each.label for each in group.fields if each.basic]
    assert (shown[0], shown[-1], len(shown)) == ("Known cases that set it off", "People who stay home", 6)
    found = work.search(visitor.sheet.document(), visitor.folder, work.Work(), "cost", 50_000, True).outcome
    assert found.tables["candidates"]["responses.class.when.cases"].drop_nulls().n_unique() > 2
    visitor.close()
