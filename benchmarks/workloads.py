"""The scenarios that are timed."""

import tomllib
from pathlib import Path

import outpace
from outpace.examples import EXAMPLES

DAYS = 120
RATE, LATENT_DAYS, INFECTIOUS_DAYS, SEEDED = 0.4, 3, 9, 0.02

# The resident strain of Moon et al., on a built network.
STATE_EPIDEMIC = """
days = 300
runs = 1
mixing.network = "network"
seeding.infected = 500

[disease]
per_contact_day = 0.03
symptomatic = 0.55
immunity = { dist = "exponential", mean = 180 }
stages.latent = { dist = "normal", mean = 5, sd = 1 }
stages.infectious = { dist = "exponential", mean = 9 }
"""

# Overrides for the office example. Both give doses, and their R0s give them about as many infections.
PLAIN_OFFICE = {
    "vaccination.doses_per_day": 1,
    **dict.fromkeys(("schedules", "severity", "population.immune", "isolation.until_well"), False),
    "disease": {"r0": 2.4, "too_ill": 0, "dispersion": False, "symptom_days": False, "viral_load": {"symptom_lag": 0}},
    **dict.fromkeys(
        ("vaccination.lasts", "vaccination.delay", "assays.rapid.steepness", "assays.pcr.steepness"), False
    ),
}
FULL_OFFICE = {
    "population.people": {
        "staff": {"count": 450, "age": {"dist": "uniform", "low": 20, "high": 66}},
        "guard": {"count": 50, "age": 50},
    },
    "population.groups.team": 25,
    "schedules.guards": {"among": {"role": "guard"}, "cycle": {"on": 4, "off": 3, "staggered": True}},
    "disease.r0": 4.7,
    "severity.vaccinated": 0.5,
    "vaccination": {"action": "all-or-nothing", "doses_per_day": 1, "among": [{"age": {"min": 60}}, {}]},
}


def plain_seir(people: int) -> dict:
    return {
        "days": DAYS,
        "population": {"size": people},
        "seeding": {"infected": round(people * SEEDED)},
        "disease": {
            "rate": RATE,
            "symptomatic": 0,
            "stages": {
                "latent": {"dist": "geometric", "mean": LATENT_DAYS},
                "infectious": {"dist": "geometric", "mean": INFECTIOUS_DAYS},
            },
        },
    }


def measles_schools() -> dict[str, outpace.Scenario]:
    """Each with its policy of exclusion as the baseline, so that only that is timed."""
    utah = Path(__file__).parents[1] / "verification" / "measles-utah.toml"
    schools = {}
    for path, policy in ((EXAMPLES["measles"], "exclude"), (utah, "quarantine")):
        keys = tomllib.loads(path.read_text(encoding="utf-8"))
        keys.pop("report", None)
        keys |= keys.pop("policies")[policy]
        schools[f"{keys['name']}, {keys['days']} days"] = outpace.load(keys)
    return schools


def screening(people: int) -> outpace.Scenario:
    """One policy with everything on: weekly PCR for all, isolation, vaccination, outside cases and waning."""
    curve = {"infectiousness": "flat", "tail": False}  # as in Covasim, tests find only those who are still infected
    return outpace.load(
        {
            "days": DAYS,
            "population": {"size": people},
            "seeding": {"infected": round(people * SEEDED), "daily_risk": 0.005},
            "disease": {"preset": "covid-19", "r0": 3.7, "immunity": 30, "viral_load": curve},
            "assays": {"pcr": {"sensitivity": 0.94, "specificity": 0.986, "detection_limit": 100, "turnaround": 3}},
            "testing": {"all": {"assay": "pcr", "every": 7, "start": 7}},
            "isolation": {"days": 10, "on_symptoms": 0.7},
            "vaccination": {"susceptibility": 0.3, "doses_per_day": people // 200, "willingness": 0.7},
        }
    )
