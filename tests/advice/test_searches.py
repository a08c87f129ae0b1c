"""What a search recommends is true to its label, and says what it rests on."""

import re

import openpyxl
import pytest
import tomli_w
from support import SHARED, UNBOUNDED, needs_shared

import outpace

pytestmark = pytest.mark.slow

EVERY = "testing.all.every"
SITE = {
    "days": 42,
    "runs": 30,
    "population": {"size": 200, "vaccinated": 0.2},
    "disease": {"r0": 3, "stages": {"latent": 2, "infectious": 6}},
    "seeding": {"infected": 5},
    "vaccination": {"susceptibility": 0.3},
    "isolation": {"days": 8},
    "costs": {"isolation_day": 1, "dose": 50},
    "assays": {"rapid": {"sensitivity": 0.9, "price": 1}},
    "policies": {"weekly": {"testing": {"all": {"assay": "rapid", "every": 7}}}},
    "optimize": {"like": "weekly", "vary": {EVERY: [1, 2, 3, 7]}},
}


def searched(changes, base=SITE):
    results = outpace.optimize(outpace.load(base, overrides=changes))
    return results, " ".join(results.findings)


def test_slow_results_do_not_make_frequent_testing_look_cheap():
    """Every 2 days takes about 4,200 samples, and every 3 days 2,800."""
    results, _ = searched({"assays.rapid.turnaround": 3, "optimize.limits.spending": 3000})
    assert results.best[EVERY] == 3


@pytest.mark.parametrize("staggered", [False, True])
def test_a_schedule_that_the_kits_cannot_keep_is_ruled_out(staggered):
    results, said = searched({"assays.rapid.kits_per_day": 80, "policies.weekly.testing.all.staggered": staggered})
    assert results.best[EVERY] == 3
    assert sorted(results.candidates.filter(standing="not as written")[EVERY]) == [1, 2]
    assert "ruled out 2 policies that cannot be carried out as written" in said


def test_one_that_is_ruled_out_but_does_better_is_given_with_what_it_really_does(command, write):
    results, said = searched({"assays.rapid.kits_per_day": 150, "optimize.vary": {EVERY: [1]}})
    assert results.best["policy"] == "baseline"
    assert re.search(r'"short \(testing: every 1 day, .*; 2\d% short of kits\)" cannot be carried out as written', said)


def test_a_small_program_without_kits_is_not_hidden_by_a_large_one():
    sick = {
        "policies.weekly.testing.sick": {"assay": "none", "daily_chance": {"symptoms": 1}},
        "assays.none.kits_per_day": 0,
    }
    results, _ = searched(sick | {"optimize.vary": {EVERY: [7]}})
    assert results.candidates["standing"].to_list() == ["best", "not as written"]


def test_a_winner_that_loses_a_little_to_weekends_says_so_in_its_label():
    results, _ = searched({"testing.all.weekdays": ["mon", "tue", "wed", "thu", "fri"], "optimize.vary": {EVERY: [2]}})
    assert 'weekdays mon/tue/wed/thu/fri, among everyone; tests every 2.3 days in effect)"' in results.findings[0]


def test_a_vaccine_that_only_the_search_describes_works_in_the_baseline_too(tmp_path):
    vary = {"vaccination.susceptibility": [0.3], "vaccination.doses_per_day": [1]}
    results, _ = searched({}, SITE | {"vaccination": False, "policies": {}, "optimize": {"vary": vary}})
    assert results.summary["infections"][0] == outpace.run(SITE).summary["infections"][0]


def test_sensitivity_says_what_the_baseline_owes_its_place_to():
    changes = {"optimize": {"like": False, "vary": False, "limits": {"spending": 1}}}
    changes["sensitivity"] = {"ranges": {"disease.r0": [2, 3]}, "samples": 8, "runs": 2}
    assert (
        '"weekly" does better, but it is over a limit'
        in outpace.sensitivity(outpace.load(SITE, overrides=changes)).findings[1]
    )


def test_so_is_one_that_the_open_days_cannot_keep():
    results, _ = searched({"testing.all.weekdays": ["mon"], "optimize.vary": {EVERY: [2, 3, 7]}})
    assert results.best[EVERY] == 7


def test_what_the_baseline_lacks_in_kits_rules_out_no_other_measure():
    base = SITE | {"testing": {"all": {"assay": "rapid", "every": 1}}, "policies": {}}
    optimize = {"vary": {"air.transmission": [0.3, 1]}}
    results, said = searched({"assays.rapid.kits_per_day": 20}, base | {"optimize": optimize})
    assert (results.best["air.transmission"], "too few kits" in said) == (0.3, True)
    more_kits, _ = searched(
        {"assays.rapid.price": 2},
        base
        | {"assays": {"rapid": {"kits_per_day": 10}}, "optimize": {"vary": {"assays.rapid.kits_per_day": [60, 150]}}},
    )
    assert (more_kits.best["assays.rapid.kits_per_day"], "% short of kits" in more_kits.findings[0]) == (150, True)


def test_a_winner_s_label_has_all_that_differs_from_the_baseline():
    policy = {"masks": {"effect": 0.1}, "testing": {"all": {"among": {"vaccinated": False}}}, "isolation": {"days": 9}}
    results, _ = searched({"policies.weekly": policy, "optimize.vary": {EVERY: [0.5]}})
    label = "best (testing: every 1 day, assay rapid, among the unvaccinated; isolation: days 9; masks: effect 0.1)"
    assert results.findings[0] == f'For the fewest infections, choose "{label}". Read the warnings first.'
    assert "The choice counts as free what has no price: masks (costs.mask_day)." in results.findings[2]


def test_a_policy_of_the_scenario_keeps_its_name_and_is_spelled_out():
    _, said = searched({}, SITE | {"optimize": {}})
    assert 'choose "weekly".' in said
    assert "from the baseline is this: testing: assay rapid, every 7 days, among everyone." in said


def test_a_baseline_that_wins_for_want_of_money_says_what_would_help():
    vary = {"population.vaccinated": [0.2, 0.8, 1]}
    results, said = searched({}, SITE | {"policies": {}, "optimize": {"limits": {"spending": 10}, "vary": vary}})
    assert 'choose "baseline", but only because every other policy that was tried is over a limit.' in said
    assert results.finalists.filter(role="cheapest")["spending"].to_list() == [6000]
    assert 'do better than the baseline is "cheapest (population: vaccinated 0.8)"' in said


def test_a_baseline_that_wins_because_nothing_helps_does_not_blame_the_limit():
    vary = {"air.transmission": [1], "air.price_per_day": [0, 9]}
    _, said = searched({}, SITE | {"policies": {}, "optimize": {"limits": {"spending": 10}, "vary": vary}})
    assert 'choose "baseline".' in said


def test_a_better_policy_that_vary_leaves_out_is_named_with_its_figures(tmp_path):
    clean = {"policies.clean": {"air": {"transmission": 0.1, "price_per_day": 20}}, "assays.rapid.sensitivity": 0.5}
    results, said = searched(clean | {"optimize.limits.spending": 1500})
    assert (results.best[EVERY], results.finalists.filter(role="own")["policy"].to_list()) == (7, ["clean"])
    assert 'But your own policy "clean", which is not among them, does better within the limits' in said
    assert "your own policy" not in searched(clean | {"optimize.limits.spending": 100})[1]


def test_a_winner_is_called_dominated_only_with_the_reason(tmp_path, command):
    results, said = searched({"costs.isolation_day": 500, "optimize.limits.spending": 1500})
    assert "Counting costs outside the budget, such as days lost, the winner is dominated" in said
    command("report", results.save(tmp_path / "out"), "--excel")
    assert 'dominated,</span> <span class="muted">counting costs outside the budget' in (
        tmp_path / "out" / "report.html"
    ).read_text(encoding="utf-8")
    cells = {
        cell for row in openpyxl.load_workbook(tmp_path / "out" / "results.xlsx")["Comparison"].values for cell in row
    }
    assert ("dominated" in cells, "dominated, counting costs outside the budget" in cells) == (False, True)


@needs_shared
def test_the_reference_cases():
    slow, free = (outpace.optimize(next(SHARED.glob(f"cases/advice/{case}-*/scenario.toml"))) for case in ("01", "05"))
    assert (slow.best["testing.staff.every"], free.best["policy"]) == (7, "baseline")
    assert sorted(free.candidates["spending"]) == [0, 5000, 10_000]


@pytest.mark.parametrize(
    ("changes", "free"), [({}, True), ({"costs.infection": 0.01}, False), ({"optimize.limits.infections": 999}, False)]
)
def test_a_search_for_the_lowest_cost_says_what_it_does_to_infections(changes, free):
    base = SITE | {"policies": {}, "optimize": {"minimize": "cost", "vary": {"isolation.days": [1, 8]}}}
    results, said = searched(changes | {"isolation.on_symptoms": 0.7, "disease.stages.incubation": 5}, base)
    assert results.best["isolation.days"] == 1
    assert re.search(r"Read the warnings first\..*It has [\d.]+ more infections than the baseline", said)
    assert ("The choice counts infections as free" in said) == free


def test_a_label_has_the_contacts_that_are_made():
    base = SITE | {"mixing": {"contacts": 8}, "policies": {}, "optimize": {"vary": {"mixing.contacts": [3.9, 6]}}}
    assert 'choose "best (mixing: contacts 3)"' in searched({}, base)[1]


def test_a_search_says_if_its_winner_only_puts_infections_off(tmp_path, command):
    base = SITE | {"days": 50, "policies": {}, "optimize": {"vary": {"air.transmission": [0.55, 0.9]}}}
    (tmp_path / "s.toml").write_text(tomli_w.dumps(base), encoding="utf-8")
    assert "only put off" in " ".join(command("optimize", tmp_path / "s.toml", "--out", tmp_path / "out")[1].split())


def test_a_search_of_intervals_says_that_starting_cases_in_step_can_decide_it(tmp_path, command):
    (tmp_path / "s.toml").write_text(tomli_w.dumps(SITE), encoding="utf-8")
    printed = command("optimize", "s.toml", "--set", "optimize.limits.spending=3000")[1]
    headline = r'choose "[^"]+"\. That may rest on a doubtful assumption; see below\.'
    assert re.search(f"{headline}.*can decide which policy is the best", " ".join(printed.split()))


def test_limited_kits_for_all_comers_cannot_win_in_an_unbounded_population():
    base = UNBOUNDED | {key: SITE[key] for key in ("isolation", "assays")} | {"runs": 30, "days": 20}
    policies = {
        "all": {"testing": {"t": {"assay": "rapid", "daily_chance": 0.3}}, "assays": {"rapid": {"kits_per_day": 500}}}
    }
    results, said = searched({}, base | {"policies": policies, "optimize": {"minimize": "infections"}})
    assert results.candidates.filter(standing="not as written").height == 1
    assert re.search('choose "baseline".*they get all the kits', said)


def test_better_air_at_one_price_is_named_as_free():
    air = {"air": {"transmission": 0.85, "price_per_day": 60}}
    base = SITE | {"policies": {"fans": air}, "optimize": {"like": "fans", "vary": {"air.transmission": [0.5]}}}
    assert "counts as free what has no price: the change in air.transmission" in searched({}, base)[1]


def test_the_better_of_whole_tables_at_one_price_is_named_as_free():
    options = [False, *({"transmission": each, "price_per_day": 60} for each in (0.9, 0.5))]
    said = searched({}, SITE | {"policies": {}, "optimize": {"vary": {"air": options}}})[1]
    assert "counts as free what has no price: a better air.transmission" in said


@pytest.mark.parametrize("transmission", [0.3, 0.02])
def test_a_winner_over_its_limit_neither_hides_an_own_policy_nor_dominates_itself(transmission):
    """With this seed, weekly tests are just within the limit in the search, and just over it on fresh runs."""
    policies = SITE["policies"] | {"air": {"air": {"transmission": transmission, "price_per_day": 1}}}
    base = SITE | {"seed": 23, "policies": policies, "optimize": {"like": "weekly", "vary": {EVERY: [7, 21]}}}
    said = searched({"optimize.limits.spending": 1192}, base)[1]
    assert 'over the limit on spending. "air" is clearly within the limits' in said
    assert 'dominated: "best' not in said
