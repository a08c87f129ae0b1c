"""What changes the meaning of a result is said beside it."""

import re

import numpy as np
import openpyxl
import polars as pl
import pytest
import tomli_w
from support import EPIDEMIC, TEAMS, UNBOUNDED, simulate, world_of

import outpace
from outpace.report.text.wording import cost_or_saving

SITE = {
    "days": 28,
    "runs": 4,
    "population": {"size": 200, "vaccinated": 0.5},
    "mixing": {"contacts": 8},
    "disease": {"r0": 3, "stages": {"latent": 2, "infectious": 6}},
    "seeding": {"infected": 10},
    "vaccination": {"susceptibility": 0.5},
    "isolation": {"days": 7, "on_symptoms": 0.3},
    "assays": {"a": {"price": 5, "turnaround": 2}, "b": {"price": 9}},
    "costs": {"isolation_day": 100, "dose": 20},
}
WEEKLY = {"testing.t": {"assay": "a", "every": 7}}
TRACED = WEEKLY | {"tracing": {"tracers": 2, "hourly_cost": 30}, "quarantine.days": 5}


def said(policy, changes=None, base=SITE):
    """About the policy "p", which stands beside one that is in order."""
    policies = {"p": {}, "fine": {"testing": {"t": {"assay": "b", "every": 7}}}}
    own = {f"policies.p.{key}": value for key, value in policy.items()}
    return simulate(base | {"policies": policies}, own | (changes or {})).findings


def test_a_fair_and_fully_priced_comparison_has_no_warning():
    policy = TRACED | {"costs.quarantine_day": 50, "vaccination.doses_per_day": 3, "isolation.days": 10}
    policy |= {"behavior.days": 5, "assays.a.turnaround": 3}
    assert [each for each in said(policy) if re.search("Warning|no price", each)] == []


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        ({"disease.r0": 1}, "(R0 1 against 3): Changing disease.r0 changes the site or the disease"),
        ({"disease.symptomatic": 0.2}, "Changing disease.symptomatic"),
        ({"seeding.infected": 1}, "Changing seeding.infected"),
        ({"population.size": 100}, "(100 people against 200): Changing population.size"),
        ({"population.vaccinated": 0.1}, "Changing population.vaccinated"),
        ({"variants.new.arrives": 3}, "Changing variants.new.arrives"),
        ({"mixing.isolated": "replaced"}, "With mixing.isolated, contacts are described in another way"),
        ({"mixing.groups.everyone": "1 hour"}, "is not the effect of fewer contacts"),
        ({"vaccination.susceptibility": 0.1}, "(susceptibility 0.1 against 0.5): The vaccine works differently"),
        ({"vaccination.on_recovery": True}, "vaccination.on_recovery is not the same"),
        ({"vaccination": {"doses_per_day": 5, "willingness": 0.5}}, "everyone accepts in the end"),
        ({"costs.isolation_day": 1}, "costs.isolation_day is not the same as under the baseline"),
        ({"isolation": {"days": 1, "release_as_recovered": True}}, "a short isolation looks better than it is"),
        ({"isolation.contact": 1}, "Isolation restricts nobody"),
        ({"masks.effect": 0}, "Masks have no effect"),
        (WEEKLY | {"isolation": False}, "testing.t averts nothing without an [isolation] section"),
        (TRACED | {"isolation": False}, "nobody with a positive result isolates"),
        (TRACED | {"quarantine": False}, "Tracing averts nothing without"),
        (TRACED | {"quarantine.contact": 1}, "Quarantine restricts nobody"),
        (WEEKLY | {"assays.a.sensitivity": 0}, "assays.a finds no infection"),
        (WEEKLY | {"assays.a.kits_per_day": 10}, "(280 of "),
        (WEEKLY | {"assays.a.kits_per_day": 60}, "samples are taken late"),
        (WEEKLY | {"assays.a": {"kits_per_day": 100, "overflow": "b"}}, "go to the overflow assay"),
        (WEEKLY | {"testing.t.every": 3.5}, "84 hours between tests is carried out as 4 days"),
        (
            WEEKLY | {"testing.t.every": 2, "testing.t.weekdays": ["mon"]},
            "(every 7 days on average): testing.t cannot keep",
        ),
        (
            WEEKLY | {"testing.t.weekdays": ["mon"], "testing.t.step_up": {"above": 1, "every": 1}},
            "step_up cannot keep",
        ),
        (WEEKLY | {"testing.t.pool_size": 10, "testing.t.pooling": "exponential"}, "no choice of yours"),
        (WEEKLY | {"testing.t.confirm.assay": "c", "assays.c.kits_per_day": 0}, "(100% of the times): A program or"),
        ({"mixing.close_contact": "9 hours"}, "Changing mixing.close_contact"),
        (WEEKLY | {"testing.t.pool_size": 10}, "dilute nothing"),
        (WEEKLY | {"testing.t.every": 1, "isolation.on_positive": 0.5}, "a new chance with each result"),
        (WEEKLY | {"isolation": {"days": 2, "counted_from": "sample"}}, "would be over"),
        (WEEKLY | {"isolation.days": 2}, "released just as it falls ill"),
        (WEEKLY | {"isolation": {"days": 5, "testing_pause": 30}}, "keeps them from being found again"),
        (WEEKLY | {"isolation.contact_while_waiting": 0}, "averts infections whatever the tests find"),
        ({"behavior": {"contacts": {"minimal": 20}, "on_symptoms": {"minimal": 1}}}, "so moving to it raises contact"),
        ({"mixing.contacts": 7.9}, '7.9 a day count as 7. For a mean of 7.9, write { dist = "uniform", low = 7.9,'),
        ({"behavior": {"contacts": {"maximal": 0.5}, "on_symptoms": {"maximal": 1}}}, "0.5 a day count as 0"),
        (WEEKLY | {"testing.t.weekdays": ["fri"]}, "(a first round on day 4): All starting cases are infected on the"),
        (WEEKLY | {"testing.t.start": 5}, "(a first round on day 5): All starting cases"),
        ({"isolation.release_test": {"assay": "a", "after": 5}}, "isolation.release_test frees nobody"),
        ({"isolation.release_test": {"assay": "a", "after": 3, "negatives": 2}}, "isolation.release_test frees nobody"),
        (TRACED | {"quarantine.release_test": {"assay": "a", "after": 3}}, "quarantine.release_test frees nobody"),
        (
            TRACED | {"testing.c": {"assay": "a", "daily_chance": {"called": 1}}, "behavior.days": 1},
            "No contact comes to",
        ),
        ({"isolation.days": 7.5}, "isolation.days of 7.5 is carried out as 8"),
        (TRACED | {"quarantine.days": "36 hours"}, "quarantine.days of 1.5 is carried out as 2"),
        (TRACED | {"tracing.hours_per_day": 0.5}, "to its interview): The tracers cannot keep up"),
        ({"rate_changes": {name: {"start": 3, "factor": 0.5} for name in "ab"}}, "rate_changes.a has no effect"),
    ],
)
def test_a_warning_names_its_policy_and_its_cause(policy, words):
    (warning,) = (each for each in said(policy) if words in each)
    assert (warning.startswith('Warning about "p"'), '"fine"' in warning) == (True, False)


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (WEEKLY | {"assays.a.price": 0}, "tests with a (assays.a.price)"),
        (WEEKLY | {"testing.t.pool_size": 5}, "taking the samples for pools (costs.sample)"),
        (TRACED, "days in quarantine (costs.quarantine_day)"),
        (TRACED | {"tracing.hourly_cost": 0}, "the tracers' hours (tracing.hourly_cost)"),
        (TRACED | {"app.adoption": 0.5}, "the app"),
        ({"masks.effect": 0.3}, "masks (costs.mask_day)"),
        ({"air.transmission": 0.5}, "clean air (air.price_per_day)"),
        ({"population.vaccinated": 0.9, "costs.dose": 0}, "doses (costs.dose)"),
        ({"sequencing": {"per_day": 2, "pcr_per_day": 5, "pcr_price": 1}}, "sequences (sequencing.price)"),
        ({"behavior": {"contacts": {"maximal": 1}, "on_symptoms": {"maximal": 1}}}, "people cut their contacts"),
        ({"isolation.on_symptoms": 1}, "the change in isolation.on_symptoms"),
        ({"mixing.contacts": 2}, "the change in mixing.contacts"),
        ({"rate_changes.shut": {"start": 5, "factor": 0.2}}, "the change in rate_changes.shut"),
        (WEEKLY | {"assays.a.turnaround": 0}, "the change in assays.a.turnaround"),
        (WEEKLY | {"vary": {"testing.t.attendance": [0.5, 0.9]}}, "the change in testing.t.attendance"),
    ],
)
def test_what_has_no_price_is_named(policy, words):
    assert words in next(each for each in said(policy) if each.startswith("The costs leave out"))


@pytest.mark.parametrize(
    ("start", "words"), [(5, "(on day 9): rate_changes.lull ends rate_changes.own"), (12, "own ends rate_changes.lull")]
)
def test_changes_of_rate_that_end_each_other_are_pointed_out_until_that_is_settled(start, words):
    def text(**more):
        own = {"rate_changes.own": {"start": start, "factor": 0.6} | more}
        return " ".join(said(own, {"rate_changes.lull": {"start": 9, "factor": 0.3}}))

    assert words in text()
    assert " ends rate_changes" not in text(on_top=True) + text(on_top=False)


def test_the_first_round_matters_less_where_the_starting_cases_are_not_in_step():
    spread = {"seeding.days_since_infection": {"dist": "uniform", "low": 0, "high": 7}}
    assert "first round" not in " ".join(said(WEEKLY | {"testing.t.weekdays": ["fri"]}, spread))


def test_another_program_does_not_hide_a_shifted_round():
    home = {"testing.home": {"assay": "a", "every": 7, "uptake": 0.05}}
    assert 'Warning about "p" (a first round on day 4)' in " ".join(said(WEEKLY | {"testing.t.start": 4}, home))


def test_a_variant_s_first_cases_are_in_step_too():
    changes = {"variants.new": {"arrives": 14, "infected": 5}, "seeding.infected": 0}
    assert "as variants.new.arrives" in " ".join(said(WEEKLY | {"testing.t.start": 4}, changes))


@pytest.mark.parametrize(
    ("keys", "risk", "doubted"),
    [
        ({}, 0, True),
        ({"start": 3}, 0, True),
        ({"every": 1}, 0, False),
        ({"every": 1, "end": 2}, 0, True),
        ({"staggered": True}, 0, False),
        ({}, 0.01, False),
    ],
)
def test_rounds_of_tests_are_doubted_where_most_cases_begin_together(keys, risk, doubted):
    policies = {"p": {"testing": {"t": {"assay": "a", "every": 4} | keys}}}
    text = " ".join(simulate(SITE | {"policies": policies}, {"seeding.daily_risk": risk}).findings)
    assert ("can decide which policy is the best" in text) == doubted


@pytest.mark.parametrize(("usual", "own"), [({"end": 20}, {}), ({"on_top": True}, {}), ({}, {"end": 20})])
def test_an_easing_that_would_tighten_a_lockdown_is_pointed_out(usual, own):
    def text(**more):
        ease = {"rate_changes.ease": {"start": 9, "factor": 0.8} | own | more}
        return " ".join(said(ease, {"rate_changes.lockdown": {"start": 3, "factor": 0.5} | usual}))

    assert 'Warning about "p" (to 0.4 times the rate on day 9)' in text()
    assert "are multiplied" not in text(on_top=True)


def test_a_lift_that_ends_nothing_is_pointed_out():
    entries = {"shut": {"start": 3, "factor": 0.5, "on_top": True}, "lift": {"start": 9, "factor": 1}}
    assert "Warning: rate_changes.lift has no effect" in " ".join(said({}, {"rate_changes": entries}))


def test_of_two_products_at_one_price_the_better_is_named():
    policies = {
        "surgical": {"masks": {"effect": 0.2}},
        "n95": {"masks": {"effect": 0.6}},
        "dear": {"masks": {"effect": 0.7}, "costs": {"mask_day": 3}},
        "fans": {"air": {"transmission": 0.9, "price_per_day": 10}},
        "filters": {"air": {"transmission": 0.6, "price_per_day": 10}},
    }
    findings = simulate(SITE | {"policies": policies, "costs": SITE["costs"] | {"mask_day": 1}}).findings
    assert (
        "The costs leave out what has no price: a better masks.effect than another policy's and a better "
        "air.transmission than another policy's." in findings
    )
    del policies["n95"], policies["filters"]
    findings = simulate(SITE | {"policies": policies, "costs": SITE["costs"] | {"mask_day": 1}}).findings
    assert "no price" not in " ".join(findings)


@pytest.mark.parametrize(
    ("poor", "better", "key"),
    [
        ({"masks": {"effect": 0.2}}, {"masks": {"effect": 0.6}}, "masks.effect"),
        (
            {"testing": {"t": {"assay": "a", "every": 7, "uptake": 0.5}}},
            {"like": "poor", "testing": {"t": {"uptake": 1}}},
            "testing.t.uptake",
        ),
        (
            {"sequencing": {"per_day": 2, "price": 9, "delay": 7}},
            {"like": "poor", "sequencing": {"delay": 1}},
            "sequencing.delay",
        ),
    ],
)
def test_an_advantage_over_another_policy_is_named_whichever_are_picked(poor, better, key):
    scenario = SITE | {"policies": {"poor": poor, "better": better}}
    text = {
        name: " ".join(outpace.run(outpace.load(scenario, policies=[name])).findings) for name in scenario["policies"]
    }
    assert [f"a better {key} than" in text[name] for name in ("poor", "better")] == [False, True]


@pytest.mark.parametrize(("assay", "named"), [({}, True), ({"price": 0}, False)])
def test_the_price_of_a_sample_does_not_stand_in_for_that_of_a_test(assay, named):
    findings = said({"testing.t": {"assay": "c", "every": 7}}, {"costs.sample": 2, "assays.c": assay})
    assert ("tests with c (assays.c.price)" in " ".join(findings)) == named


def test_a_release_test_that_is_just_in_time_frees_people_and_has_no_warning():
    results = simulate(
        SITE | {"policies": {"p": {"isolation": {"release_test": {"assay": "a", "after": 4}}}}},
        {"assays.a.sensitivity": 0.1},
    )
    usual, own = results.summary["isolation_days"] / results.summary["isolations"]
    assert (own < usual, "frees nobody" in " ".join(results.findings)) == (True, False)


@pytest.mark.parametrize(
    ("other", "named"),
    [
        ({"every": 7}, True),
        ({"daily_chance": {"symptoms": 1}}, False),
        ({"every": 7, "among": {"vaccinated": False}}, False),
    ],
)
def test_uptake_is_compared_between_programs_of_one_kind_whatever_their_names(other, named):
    poor = {"testing": {"one": {"assay": "a", "every": 7, "uptake": 0.5}}}
    findings = simulate(SITE | {"policies": {"poor": poor, "p": {"testing": {"two": {"assay": "a"} | other}}}}).findings
    assert ("a better testing.two.uptake" in " ".join(findings)) == named


def test_a_policy_that_ends_a_season_is_pointed_out_even_if_it_means_to():
    own = {"rate_changes.open": {"start": 9, "factor": 1, "on_top": False}}
    text = " ".join(said(own, {"rate_changes.winter": {"start": 3, "factor": 1.3}}))
    assert '"p" (on day 9): An entry with on_top = false ends rate_changes.winter' in text


def test_starting_cases_of_whom_none_is_incubating_are_pointed_out():
    assert "none is incubating" in " ".join(
        said(WEEKLY, {"seeding.reported_per_day": 1, "disease.stages.incubation": 4})
    )


@pytest.mark.parametrize(
    "policy",
    [
        {"quarantine.release_test": {"assay": "c", "after": 1}},
        {"testing.contacts": {"assay": "c", "daily_chance": {"called": 1}}},
    ],
)
def test_a_test_of_contacts_that_has_no_blind_spot_is_pointed_out(policy):
    (doubt,) = (each for each in said(TRACED | policy, {"assays.c.price": 1}) if "from the day it is caught" in each)
    assert re.search(r"\bc\b", doubt)


def test_a_daily_risk_that_seeding_among_does_not_limit_is_pointed_out():
    changes = {"population.roster": TEAMS, "seeding.among": {"team": 0}, "seeding.daily_risk": 0.001}
    assert "Everyone has seeding.daily_risk" in " ".join(simulate(SITE, changes).notes)
    assert not [each for each in simulate(SITE, changes | {"seeding.daily_risk_among": {}}).notes if "risk" in each]


def test_tests_of_the_ill_alone_find_nobody_early():
    policy = {"isolation.days": 2, "testing.t": {"assay": "a", "daily_chance": {"symptoms": 1}}}
    assert 'about "p": A case that a test finds early' not in " ".join(said(policy, {"disease.stages.incubation": 4}))


def test_a_policy_s_factor_of_1_does_not_end_a_season_silently():
    text = " ".join(
        said({"rate_changes.own": {"start": 9, "factor": 1}}, {"rate_changes.winter": {"start": 3, "factor": 2}})
    )
    assert 'Warning about "p": rate_changes.own has no effect: its factor is 1' in text


@pytest.mark.parametrize(
    ("keys", "samples"),
    [
        ({"pool_size": 24, "pool_by": "team"}, None),
        ({"pool_size": 25, "pool_by": "team"}, "24"),
        ({"pool_size": 10, "pool_by": "team", "staggered": True}, "3.4"),
        ({"pool_size": 10, "pool_by": "team", "among": {"id": {"max": 64}}}, "5"),
        ({"pool_size": 30, "among": {"team": 0}}, "24"),
        ({"pool_size": 20, "pool_by": "team", "staggered": True, "weekdays": ["mon"]}, None),
        ({"pool_size": 20, "pool_by": "team", "among": {"vaccinated": False}}, "12"),
        ({"pool_size": 20, "daily_chance": 0.01}, "3"),
    ],
)
def test_pools_that_cannot_be_filled_are_pointed_out(keys, samples):
    findings = said(
        {"testing.t": {"assay": "a"} | ({} if "daily_chance" in keys else {"every": 7}) | keys},
        {"population.roster": TEAMS},
    )
    figures = re.findall(r"\(about ([\d.]+) samples at a time\): The pools of testing.t cannot be", " ".join(findings))
    assert figures == [samples] * bool(samples)


@pytest.mark.parametrize(("replay", "key"), [(True, "mixing.cycle"), (False, "mixing.network.days")])
def test_a_policy_s_shorter_week_of_contacts_is_pointed_out(replay, key):
    week = pl.DataFrame({"source": range(5), "target": range(1, 6), "hours": 2, "day": range(5)})
    base = SITE | {"mixing": {"network": week, "replay": replay}, "disease": SITE["disease"] | {"r0": 0.001}}
    (warning,) = (each for each in said({"mixing.network": week.head(3)}, base=base) if "number of days" in each)
    assert (warning.startswith('Warning about "p" (3 against 5)'), key in warning) == (True, True)


def test_the_advice_for_a_fraction_of_a_contact_gives_that_mean():
    changes = {"disease.per_contact": 0.1, "mixing.contacts": {"dist": "uniform", "low": 7.9, "high": 8.9}}
    assert world_of(SITE, changes).strength.rate == pytest.approx(0.79, abs=1e-3)


@pytest.mark.parametrize(
    "policy",
    [
        {"population.vaccinated": 1},
        {"vaccination.doses_per_day": 10},
        WEEKLY | {"isolation.contact_while_waiting": 0},
    ],
)
def test_outside_cases_that_nothing_lowers_are_pointed_out_beside_what_would(policy):
    (warning,) = (each for each in said(policy, {"seeding.cases_per_day": 1}) if "cases_per_day is a fixed" in each)
    assert (warning.startswith('Warning about "p" (28 of its'), '"fine"' in warning) == (True, False)
    assert "cases_per_day" not in " ".join(said(policy, {"seeding.daily_risk": 0.005}))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mixing.cycle": 7}, "since day 0 counts as a Monday"),
        ({"start": "2027-01-04"}, "start again after 3 days"),
        ({"mixing.cycle": 7, "start": "2027-01-04"}, None),
    ],
)
def test_weekdays_that_are_not_those_of_the_replayed_contacts_are_pointed_out(changes, words):
    contacts = pl.DataFrame({"source": [0, 1], "target": [1, 2], "hours": 2, "date": ["2026-03-04", "2026-03-06"]})
    base = SITE | {"mixing": {"network": contacts, "replay": True}, "disease": SITE["disease"] | {"r0": 0.001}}
    warnings = [each for each in said(WEEKLY | {"testing.t.weekdays": ["mon"]}, changes, base) if "replayed" in each]
    assert [words in each for each in warnings] == [True] * bool(words)


def test_a_test_that_finds_infections_before_any_virus_shows_is_pointed_out():
    by_stage = {"exposed": 0, "presymptomatic": 0.8, "symptomatic": 0.9, "asymptomatic": 0.8}
    assert "Testing with a and b finds an infection from the day it is caught" in " ".join(said(WEEKLY))
    assert "Testing with b finds" in " ".join(said(WEEKLY, {"assays.a.sensitivity": by_stage}))


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        ({"masks.effect": 0.3}, "the masks of"),
        ({"testing.t": {"assay": "a", "daily_chance": 0.2}}, "false isolations of"),
    ],
)
def test_what_an_unbounded_population_cannot_count_is_named_in_the_headline(policy, words):
    scenario = UNBOUNDED | {key: SITE[key] for key in ("isolation", "assays")} | {"policies": {"p": {}}, "days": 20}
    changes = {f"policies.p.{key}": value for key, value in policy.items()}
    findings = simulate(scenario, changes | {"costs": {"mask_day": 1, "isolation_day": 9}}, runs=10).findings
    assert re.search(f'^"p" averts.*That leaves out .*{words} everyone who is not simulated', findings[1])


def test_a_policy_that_undoes_a_setting_is_pointed_out():
    poor = {"settings": {"usual": {}, "poor": {"assays": {"a": {"sensitivity": 0.4}}}}}
    warnings = outpace.load(SITE | poor | {"policies": {"p": {"assays": {"a": {"sensitivity": 0.9}}}}}).warnings
    assert 'assays.a.sensitivity has no effect on "p"' in warnings[0]


def test_a_better_product_at_another_price_is_a_fair_comparison_and_the_same_one_is_not():
    base = SITE | {"testing": {"u": {"assay": "a", "every": 7}}}
    assert not re.search("Warning|no price", " ".join(said({"assays.a": {"turnaround": 0, "price": 30}}, base=base)))
    assert "assays.a.price is not the same" in " ".join(said({"assays.a.price": 1}, base=base))


def test_infections_that_are_only_put_off_are_not_passed_off_as_averted():
    slowed = {"air": {"transmission": 0.5, "price_per_day": 1}}
    early, late = (" ".join(said(slowed, {"days": days, "disease.r0": 8, "runs": 20})) for days in (30, 120))
    assert re.search('more new infections under "p".* only put off', early)
    assert "put off" not in late


@pytest.mark.slow
def test_warnings_and_marks_stand_in_every_output_whichever_policies_are_picked(command, write, tmp_path):
    policies = {
        "weekly": {"testing": {"t": {"assay": "b", "every": 7}}, "masks": {"effect": 0.2}},
        "other": {"isolation": {"days": 5}},
    }
    path = write(
        "site.toml", tomli_w.dumps({key: SITE[key] for key in SITE if key != "isolation"} | {"policies": policies})
    )
    warning = 'Warning about "weekly": testing.t averts nothing without an [isolation] section.'
    assert warning in command("check", path)[1]
    _, out, err = command("run", path, "--policy", "weekly", "--out", "out")
    assert (warning in out, "averts nothing" in err) == (True, True)
    assert re.search(r"^weekly \* .* 7,200 \+$", out, re.MULTILINE)
    assert "+ Has no price, and is left out of this cost: masks." in out
    command("report", "out", "--excel")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("weekly *", "averts nothing", "left out of this cost: masks"))
    headers, _, weekly = openpyxl.load_workbook(tmp_path / "out" / "results.xlsx")["Comparison"].values
    row = dict(zip(headers, weekly, strict=True))
    assert (row["Left out of the cost"], row["Warnings"]) == ("masks (costs.mask_day)", warning.partition(": ")[2])


def test_a_warning_that_holds_in_one_setting_stands_with_that_setting():
    settings = {"long": {}, "short": {"days": 5}}
    findings = simulate(SITE | {"settings": settings, "variants": {"new": {"arrives": 9}}}).findings
    assert [each for each in findings if "Warning" in each] == [
        "Setting: short. Warning: variants.new arrives after the last day."
    ]


SETTINGS = SITE | {"assays": {}, "settings": {"mild": {"disease": {"r0": 2}}, "severe": {"disease": {"r0": 5}}}}


def r0s(scenario):
    return [case.spec.disease.r0 for case in scenario._cases]


def test_a_list_from_the_command_line_comes_after_the_settings():
    scenario = outpace.load(SETTINGS, overrides={'vary."disease.r0"': [1, 3]})
    assert (r0s(scenario), scenario.warnings) == (
        [1, 3, 1, 3],
        ('--set vary replaces disease.r0 in "mild" and "severe".',),
    )


def test_a_list_in_the_file_that_every_setting_overrides_is_pointed_out():
    scenario = outpace.load(SETTINGS | {"vary": {"disease.r0": [1, 3]}})
    assert (r0s(scenario), "every setting has its own value" in scenario.warnings[0]) == ([2, 5], True)


def test_an_override_that_makes_a_name_untrue_is_pointed_out():
    warnings = outpace.load(
        "office", overrides={"testing.staff.every": "3 days"}, policies=["rapid-every-3-days"]
    ).warnings
    assert '--set replaces testing.staff.every in "rapid-every-3-days"' not in " ".join(warnings)
    assert 'every in "rapid-weekly"' in outpace.load("office", overrides={"testing.staff.every": 3}).warnings[0]


FLU = {"disease": {"preset": "influenza"}}


@pytest.mark.parametrize(
    ("more", "overrides", "expected"),
    [
        ({}, {"disease.preset": "influenza"}, [1.28]),
        ({}, {"disease.r0": 2, "disease.preset": "influenza"}, [2]),
        ({"settings": {"covid": {}, "flu": FLU}}, {}, [3, 1.28]),
        ({"vary": {"disease.preset": ["covid-19", "influenza"]}}, {}, [3, 1.28]),
        ({"vary": {"disease.r0": [2, 4]}}, {"disease.preset": "influenza"}, [2, 4]),
    ],
)
def test_another_preset_does_not_keep_what_was_written_beside_the_first(more, overrides, expected):
    scenario = outpace.load(EPIDEMIC | {"assays": {"a": {"detection_limit": 1e5}}} | more, overrides=overrides)
    assert (r0s(scenario), scenario._cases[-1].spec.disease.immunity) == (expected, None)
    assert re.search(
        "influenza takes the place of covid-19.*disease.r0.*check .*assays.a.detection_limit", scenario.warnings[0]
    )


def test_the_same_preset_again_keeps_it_and_a_first_one_says_what_overrides_it():
    assert (r0s(again := outpace.load(EPIDEMIC, overrides={"disease.preset": "COVID-19"})), again.warnings) == ([3], ())
    warning = outpace.load(SITE, overrides={"disease.preset": "influenza"}).warnings[0]
    assert warning == "Preset influenza is overridden by what is written before it: disease.r0 and disease.stages."


def test_no_interval_of_a_count_goes_below_zero():
    rare = {
        "population.roster": TEAMS,
        "report.by": "team",
        "seeding": {"infected": 0, "daily_risk": 0.0001},
        "runs": 5,
    }
    results = simulate(SITE, rare)
    assert results.runs["infections"].std() > results.runs["infections"].mean() > 0
    for table in (results.summary, results.group_summary):
        lows = table.select(pl.col("^.*_low$").exclude("^.*_change_low$")).to_numpy().astype(float)
        assert np.nanmin(lows) == table["infections_low"].min() == 0


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        ((500, 400, 600), "500 (400 to 600)"),
        ((-500, -600, -400), "saves 500 (400 to 600)"),
        ((-500, -1100, 100), "saves 500 (saves 1,100 to costs 100)"),
        ((500, -100, 1100), "500 (saves 100 to costs 1,100)"),
    ],
)
def test_a_saving_is_worded_as_one(estimate, text):
    cell = cost_or_saving(estimate)
    assert f"{cell.text} {cell.interval}" == text


def test_a_saving_that_may_be_chance_is_no_negative_cost():
    policy = {"air": {"transmission": 0.3, "price_per_day": 0}}
    base = SITE | {"runs": 10, "policies": {"p": policy}}
    saved = -simulate(base).summary["cost_change"][1]
    findings = simulate(base, {"air.price_per_day": 0.98 * saved / SITE["days"]}).findings
    assert re.search(
        r'For each infection averted, "p" saves [\d.]+ \(95% interval saves [\d.]+ to costs', " ".join(findings)
    )
