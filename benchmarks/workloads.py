"""The scenarios that are timed."""

import outpace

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


def screening(people: int) -> outpace.Scenario:
    """One policy with everything on: weekly PCR for all, isolation, vaccination, outside cases and waning."""
    return outpace.load(
        {
            "days": DAYS,
            "population": {"size": people},
            "seeding": {"infected": round(people * SEEDED), "daily_risk": 0.005},
            "disease": {"preset": "covid-19", "r0": 3.7, "immunity": 30, "viral_load": {"infectiousness": "flat"}},
            "assays": {"pcr": {"sensitivity": 0.94, "specificity": 0.986, "detection_limit": 100, "turnaround": 3}},
            "testing": {"all": {"assay": "pcr", "every": 7, "start": 7}},
            "isolation": {"days": 10, "on_symptoms": 0.7},
            "vaccination": {"susceptibility": 0.3, "doses_per_day": people // 200, "willingness": 0.7},
        }
    )


# Londner et al. (2020), as their program runs: it rounds durations down and counts its last day.
SIMAEN = """
days = 21
population = { size = "unbounded", stop_at = 1_500_000 }
mixing.contacts = { dist = "lognormal", mu = 2.0, sigma = 1.1, max = 150 }
seeding = { infected = 20, days_since_infection = { dist = "uniform", low = 0, high = 17 } }
masks = { effect = 0.0, worn = { normal = 0.5, minimal = 0.75, moderate = 0.75, maximal = 0.9 } }
app = { adoption = 0.0, detection = 0.9, false_discovery = 0.25, upload = 0.75, lookback = 17 }

[disease]
per_contact = 0.07
symptomatic = 0.27
stages.latent = { dist = "normal", mean = 2, sd = 0.7, min = 2 }
stages.incubation = { dist = "normal", mean = 6, sd = 2.3 }
stages.recovery = 18

[assays.pcr]
sensitivity = { exposed = 0.5, presymptomatic = 0.75, symptomatic = 0.9, asymptomatic = 0.9 }
turnaround = { dist = "normal", mean = 3, sd = 1, min = 1 }

[testing.walk_in]
assay = "pcr"
daily_chance = { anyone = 0.1, symptoms = 0.5, notified = 0.3, called = 0.5 }

[behavior]
contacts.minimal = { dist = "lognormal", mu = 1.1, sigma = 0.6 }
contacts.moderate = { dist = "lognormal", mu = 0.6, sigma = 0.3 }
contacts.maximal = { dist = "lognormal", mu = 0.3, sigma = 0.1 }
on_symptoms = { minimal = 0.9, moderate = 0.75, maximal = 0.5 }
on_positive = { minimal = 0.95, moderate = 0.85, maximal = 0.75 }
on_call = { minimal = 0.9, moderate = 0.75, maximal = 0.5 }
on_notification = { minimal = 0.9, moderate = 0.75, maximal = 0.5 }
relax_on_negative = 0.85

[tracing]
tracers = 0
hours_per_day = 4
reports_positive = 0.5
reports_notification = 0.5
recall = 0.1
answer = 0.5
lookback = 17
"""
SIMAEN_LONG = {
    "days": 121,
    "seeding.infected": 1000,
    "mixing.contacts": {"dist": "lognormal", "mu": 0.5, "sigma": 0.25},
}
