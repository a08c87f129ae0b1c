import math

import numpy as np
import polars as pl
import pytest
from support import LONE_CASE, UNBOUNDED, assert_mean, counts_on, days_with, simulate, total

LEVELS = {"contacts": {"minimal": 6, "moderate": 4, "maximal": 2}}
LONE = LONE_CASE | {"mixing": {"contacts": 10}, "behavior": LEVELS, "report": {"events": True}, "days": 30}
WALK_IN = {"assays.pcr.turnaround": 1, "testing.t": {"assay": "pcr", "daily_chance": {"symptoms": 1}}}
CROWD = {"population.size": 2000, "seeding.infected": 2000, "runs": 10, "report.events": False}


def story(results):
    return results.events.filter(run=0, person=0).select("day", "event").rows()


def test_triggers_last_their_time_and_levels_only_tighten():
    chances = {"behavior.on_symptoms.moderate": 1, "behavior.on_positive": {"minimal": 1}, "behavior.days": 6}
    results = simulate(LONE, WALK_IN | chances)
    assert story(results) == [
        (0, "infected"),
        (2, "presymptomatic"),
        (4, "symptomatic"),
        (4, "sampled"),
        (4, "moderate"),
        (5, "positive"),
        (8, "recovered"),
        (11, "normal"),
    ]
    assert days_with(results, "uninfected_restricted_days") == [8, 9, 10]
    at_once = simulate(LONE, WALK_IN | {"behavior.on_positive.maximal": 1, "assays.pcr.turnaround": 0})
    assert days_with(at_once, "restricted_days") == list(range(4, 21))


def test_the_strictest_success_wins_and_masks_go_on_with_each_move():
    chances = {"behavior.on_symptoms": {"minimal": 0.9, "moderate": 0.75, "maximal": 0.5}, "days": 5}
    masks = {"masks": {"effect": 0.5, "worn": {"normal": 0.2, "minimal": 1, "maximal": 0.5}}, "report.events": True}
    results = simulate(LONE, CROWD | chances | masks)
    for level, share in (("maximal", 0.5), ("moderate", 0.375), ("minimal", 0.1125)):
        assert_mean(results.events.filter(event=level)["run"].value_counts()["count"], 2000 * share)
    assert_mean(results.daily.filter(day=3)["mask_days"], 400)
    assert_mean(results.daily.filter(day=4)["mask_days"], 400 + 1600 * (0.1125 + 0.5 * 0.5))


def test_a_negative_without_symptoms_can_relax():
    changes = {
        "population.size": "unbounded",
        "tracing.tracers": 99,
        "behavior.on_call.maximal": 1,
        "seeding.infected": 50,
    }
    changes |= WALK_IN | {"testing.t.daily_chance.called": 1, "testing.t.end": 6, "report.events": False}
    # Contacts are called on day 5, restricted and sampled on day 6, and hear on day 7.
    for relax in (0, 0.7):
        daily = simulate(LONE, changes | {"behavior.relax_on_negative": relax}, runs=10).daily
        assert set(daily.filter(day=6)["uninfected_restricted_days"]) == {50 * 40}
        assert_mean(daily.filter(day=21)["uninfected_restricted_days"], 50 + 2000 * (1 - relax))
        assert daily.filter(day=22)["restricted_days"].sum() == 0


# 400 cases, infectious and with symptoms on day 1 only.
ONE_DAY = UNBOUNDED | {
    "days": 2,
    "runs": 60,
    "mixing": {"contacts": 10},
    "disease": {"per_contact": 0.1, "stages": {"latent": 1, "infectious": 1}},
    "seeding": {"infected": 400},
}


@pytest.mark.slow
@pytest.mark.parametrize("size", ["unbounded", 1_000_000])
def test_each_mask_and_each_level_scales_the_risk(size):
    def infections(changes):
        return simulate(ONE_DAY, {"population.size": size} | changes).runs["infections"]

    assert_mean(infections({"masks": {"effect": 0.6, "worn": 0.5}}), 400 * 0.7**2)
    assert_mean(infections({"behavior": LEVELS | {"on_symptoms": {"moderate": 1}}}), 160)
    assert_mean(infections({"behavior": {"contacts": {"minimal": 15}, "on_symptoms": {"minimal": 1}}}), 600)
    assert_mean(
        infections({"population.vaccinated": 0.5, "vaccination.susceptibility": 0.2, "disease.per_contact": 0.1}), 240
    )


@pytest.mark.parametrize(("level", "normal", "scale"), [(2, {}, 0.5), (2, {"mixing.contacts": 8}, 0.25), (6, {}, 1.5)])
def test_on_a_network_a_level_scales_contact_time(level, normal, scale):
    network = {
        "population.size": 100_000,
        "mixing": False,
        "mixing.groups.everyone": {"time": "6 hours", "contacts": 4},
    }
    behavior = {
        "behavior": {"contacts": {"minimal": level}, "on_symptoms": {"minimal": 1}},
        "disease.per_contact_day": 1,
    }
    results = simulate(ONE_DAY, network | normal | behavior | {"masks.effect": 0.2})
    assert_mean(results.runs["infections"], 1600 * -math.expm1(-0.25 * scale * 0.64), slack=2)


def test_daily_chances_combine_and_pause_after_a_positive():
    chances = {
        "testing.t.daily_chance": {"anyone": 0.2, "symptoms": 0.5},
        "assays.pcr": {"turnaround": 0, "sensitivity": 0},
    }
    daily = simulate(LONE, CROWD | WALK_IN | chances).daily
    assert_mean(daily.filter(day=3)["tests"], 400)
    assert_mean(daily.filter(day=4)["tests"], 2000 * 0.6)
    assert_mean(daily.filter(day=9)["tests"], 400)
    unbounded = simulate(LONE, CROWD | WALK_IN | chances | {"population.size": "unbounded"}).daily
    assert unbounded.filter(pl.col("day") >= 8)["tests"].sum() == 0 < unbounded.filter(day=7)["tests"].sum()
    always = WALK_IN | {"testing.t.daily_chance": 1, "days": 20}
    assert days_with(simulate(LONE, always), "tests") == [0, 18, 19]
    assert days_with(simulate(LONE, always | {"testing.t.pause_after_positive": 4, "days": 7}), "tests") == [0, 5]
    assert total(simulate(LONE, always | {"testing.t.weekdays": ["sat"], "seeding.infected": 0}), "tests") == 3


@pytest.mark.parametrize("pool", [{}, {"pool_size": 1000}, {"pool_size": 1000, "pooling": "exponential"}])
@pytest.mark.parametrize("symptomatic", [0, 1])
def test_sensitivity_by_stage(symptomatic, pool):
    stages = ["exposed", "presymptomatic", "symptomatic" if symptomatic else "asymptomatic"]
    for stage, days in zip(stages, ([0, 1], [2, 3], [4, 5, 6, 7]), strict=True):
        table = dict.fromkeys(["exposed", "presymptomatic", "symptomatic", "asymptomatic"], 0) | {stage: 1}
        changes = {"assays.pcr.sensitivity": table, "testing.t": {"assay": "pcr", "every": 1, **pool}}
        changes |= {"disease.symptomatic": symptomatic, "population.size": 2, "seeding.infected": 2}
        assert counts_on(simulate(LONE, changes), "positives") == dict.fromkeys(days, 2)


def plain_offspring(random):
    """The people whom one case infects, by the rules of Londner et al. written out day by day."""
    latent, incubation = max(2, random.normal(2, 0.7)), random.normal(6, 2.3)
    onset, has_symptoms = math.ceil(max(latent, incubation)), random.random() < 0.27
    level, result, positive_day, infected = 0, None, -99, 0
    for age in range(18):
        sick = has_symptoms and age >= onset
        if result and result[0] == age:
            if result[1]:
                positive_day = age
            elif not sick and random.random() < 0.85:
                level = 0
            result = None
        for chances in [(0.9, 0.75, 0.5)] * sick + [(0.95, 0.85, 0.75)] * (age < positive_day + 17):
            level = max([level, *(place for place, chance in enumerate(chances, 1) if random.random() < chance)])
        if not result and age >= positive_day + 17 and age and random.random() < 1 - 0.9 * (1 - 0.5 * sick):
            sensitivity = 0.5 if age < latent else 0.75 if age < onset else 0.9
            result = (age + math.ceil(max(1, random.normal(3, 1))), random.random() < sensitivity)
        if age >= latent:
            infected += int(random.lognormal(*[(0.5, 0.25), (1.1, 0.6), (0.6, 0.3), (0.3, 0.1)][level]))
    return 0.07 * infected


@pytest.mark.slow
def test_testing_and_behavior_together_match_a_plain_version():
    def lognormal(mu, sigma):
        return {"dist": "lognormal", "mu": mu, "sigma": sigma}

    def normal(mean, sd, **limits):
        return {"dist": "normal", "mean": mean, "sd": sd, **limits}

    sensitivity = {"exposed": 0.5, "presymptomatic": 0.75, "symptomatic": 0.9, "asymptomatic": 0.9}
    changes = {
        "mixing.contacts": lognormal(0.5, 0.25),
        "disease": {"per_contact": 0.07, "symptomatic": 0.27},
        "disease.stages": {"latent": normal(2, 0.7, min=2), "incubation": normal(6, 2.3), "recovery": 18},
        "assays.pcr": {"sensitivity": sensitivity, "turnaround": normal(3, 1, min=1)},
        "testing.t": {"assay": "pcr", "daily_chance": {"anyone": 0.1, "symptoms": 0.5}, "start": 1},
        "behavior": {
            "contacts": {
                "minimal": lognormal(1.1, 0.6),
                "moderate": lognormal(0.6, 0.3),
                "maximal": lognormal(0.3, 0.1),
            },
            "on_symptoms": {"minimal": 0.9, "moderate": 0.75, "maximal": 0.5},
            "on_positive": {"minimal": 0.95, "moderate": 0.85, "maximal": 0.75},
            "relax_on_negative": 0.85,
        },
    }
    results = simulate(UNBOUNDED, changes | {"seeding.infected": 40_000, "days": 19, "report.events": True}, runs=2)
    random = np.random.default_rng(0)
    plain = np.mean([plain_offspring(random) for _ in range(4000)])
    assert results.generations["r"][0] == pytest.approx(plain, rel=0.012)


def test_a_redrawn_level_is_that_of_a_random_person_and_lasts_as_the_notification_would_have():
    # A case's upload on day 0 restricts those whom it met, and all of them test negative on day 3.
    changes = {
        "population.size": 1000,
        "mixing.contacts": 900,
        "app.adoption": 1,
        "assays.t": {},
        "testing.first": {"assay": "t", "every": 99, "start": 0},
        "testing.again": {"assay": "t", "every": 99, "start": 3},
        "behavior": {"contacts": {"maximal": 0}, "on_notification": {"maximal": 1}, "relax_on_negative": 1, "days": 6},
        "disease.stages": {"latent": 1, "recovery": 1},
        "day_order": "contacts first",
    }

    def restricted(level):
        daily = simulate(LONE_CASE, changes | {"behavior.relax_to": level}, runs=30).daily
        return daily["restricted_days"].to_numpy().reshape(30, -1)

    normal, redrawn = restricted("normal"), restricted("redrawn")
    assert (normal[:, :3] == redrawn[:, :3]).all()
    assert not normal[:, 3:].any()
    assert_mean(redrawn[:, 3], (redrawn[:, 2] ** 2).mean() / 1000)
    assert (redrawn[:, 5] == redrawn[:, 3]).all()
    assert not redrawn[:, 6:].any()
