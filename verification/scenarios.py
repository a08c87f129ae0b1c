"""Small scenarios in which each rule has a large effect, for the engine and the plain version to run."""

import networkx as nx

import outpace

SIZE = 80


def _between(low: float, high: float) -> dict:
    return {"dist": "uniform", "low": low, "high": high}


_STAGES = {
    "latent": _between(0.5, 3),
    "incubation": _between(2, 5),
    "infectious": {"dist": "normal", "mean": 5, "sd": 1},
}
_LOAD = {"start": _between(1, 2), "rise": _between(1, 3), "fall": _between(4, 8), "symptom_lag": _between(0, 2)}
_LOAD |= {"first": 1e2, "peak": _between(1e6, 1e7), "last": 1e2, "infectious_above": 1e4}
_BASE = {"days": 30, "population": {"size": SIZE}, "seeding": {"infected": 8}}
_GRAPH = nx.barabasi_albert_graph(SIZE, 3, seed=1)
_TIES = [{other: 1 + (person + other) % 5 for other in _GRAPH[person]} for person in range(SIZE)]
_ROLES = {"young": {"count": 60, "age": 30, "vaccinated": 0.5}, "old": {"count": 20, "age": 70, "immune": 0.1}}
_TRACED = _BASE | {
    "disease": {"per_contact": 0.12, "symptomatic": 0.6, "stages": _STAGES},
    "assays": {
        "a": {
            "sensitivity": {"exposed": 0.2, "presymptomatic": 0.6, "symptomatic": 0.95, "asymptomatic": 0.8},
            "specificity": 1,
            "turnaround": 1,
        }
    },
    "testing": {"t": {"assay": "a", "daily_chance": {"anyone": 0.1, "symptoms": 0.6, "notified": 0.3, "called": 0.5}}},
    "app": {"adoption": 0.6, "detection": 0.8, "upload": 0.6, "lookback": 4},
    "tracing": {"tracers": 1, "hours_per_day": 3, "reports_positive": 0.7, "recall": 0.4, "lookback": 6},
}
_TRACED["tracing"] |= {"answer": 0.6, "attempts": 2}

SCENARIOS = {
    "screening": _BASE
    | {
        "mixing": {"isolated": "replaced"},
        "disease": {"rate": 0.7, "symptomatic": 0.5, "immunity": 6, "stages": _STAGES},
        "seeding": {"infected": 8, "daily_risk": 0.01},
        "assays": {"a": {"sensitivity": 0.8, "specificity": 0.95, "turnaround": 4}},
        "testing": {"t": {"assay": "a", "every": 3, "staggered": True}},
        "isolation": {"days": 6, "on_symptoms": 0.6, "recognition": 0.5, "contact": 0.1},
    },
    "pools": _BASE
    | {
        "disease": {"rate": 0.6, "symptomatic": 0.5, "viral_load": _LOAD},
        "assays": {"a": {"sensitivity": 0.9, "specificity": 0.98, "turnaround": 0, "detection_limit": 3e5}},
        "testing": {"t": {"assay": "a", "every": 2, "pool_size": 10}},
        "isolation": {"days": 7},
    },
    "variant": _BASE
    | {
        "population": {"size": SIZE, "vaccinated": 0.3},
        "disease": {"rate": 0.6, "immunity": 12, "stages": _STAGES},
        "vaccination": {"susceptibility": 0.2, "doses_per_day": 2, "willingness": 0.05},
        "variants": {
            "new": {"arrives": 8, "infected": 4, "transmissibility": 1.8, "cross_immunity": 0.6, "vaccine_escape": 0.5}
        },
    },
    "network": _BASE
    | {
        "mixing": {"ties": _TIES},
        "disease": {"per_contact_day": 1.2, "symptomatic": 0.5, "immunity": 5, "stages": _STAGES},
        "masks": {"effect": 0.4, "worn": {"normal": 0.5}},
        "isolation": {"days": 3, "on_symptoms": 0.8},
    },
    "rota": _BASE
    | {
        "population": {"people": _ROLES, "immune": 0.25},
        "mixing": {"isolated": "replaced"},
        "schedules": {
            "week": {"weekdays": ["mon", "tue", "wed", "thu", "fri"], "holidays": [9]},
            "nights": {"among": {"role": "old"}, "cycle": {"on": 2, "off": 2, "staggered": True}},
        },
        "disease": {"rate": 1.2, "symptomatic": 0.7, "immunity": 20, "stages": _STAGES}
        | {"symptom_days": _between(1, 8), "too_ill": 0.2, "dispersion": 0.3},
        "seeding": {"infected": 8, "daily_risk": 0.005},
        "vaccination": {"action": "all-or-nothing", "susceptibility": 0.3, "doses_per_day": 1, "delay": 4}
        | {"lasts": _between(10, 40), "among": [{"role": "old"}, {"role": "young"}]},
        "assays": {"a": {"sensitivity": 0.5, "specificity": 0.97, "turnaround": 1}},
        "testing": {"t": {"assay": "a", "every": 5}},
        "isolation": {"days": 2, "until_well": 1, "on_symptoms": 0.5},
        "severity": {"admission": {"0": 0.05, "60": 0.4}, "vaccinated": 0.5},
    },
    "waning": _BASE
    | {
        "population": {"size": SIZE, "vaccinated": 0.5, "immune": 0.2},
        "mixing": {"ties": _TIES},
        "schedules": {"shifts": {"cycle": {"on": 3, "off": 1}}},
        "disease": {"per_contact_day": 2.5, "dispersion": 0.5, "immunity": 25, "viral_load": _LOAD, "symptomatic": 0.5},
        "vaccination": {"susceptibility": 0.1, "lasts": _between(2, 25), "doses_per_day": 1, "delay": 3},
        "assays": {
            "a": {"sensitivity": 0.9, "specificity": 1, "turnaround": 0, "detection_limit": 1e6, "steepness": 1}
        },
        "testing": {"t": {"assay": "a", "every": 4, "staggered": True}},
        "isolation": {"days": 4},
        "masks": {"effect": 0.2, "worn": {"normal": 0.5}},
    },
    "test to stay": _BASE
    | {
        "population": {"size": SIZE, "groups": {"class": 4}},
        "schedules": {"week": {"weekdays": ["mon", "tue", "wed", "thu", "fri"]}},
        "disease": {"rate": 1.0, "symptomatic": 0.7, "stages": _STAGES, "symptom_days": 3, "too_ill": 0.2},
        "seeding": {"infected": 8, "daily_risk": 0.01},
        "assays": {"a": {"sensitivity": 0.5, "specificity": 0.98, "turnaround": 0}},
        "isolation": {"days": 4, "on_symptoms": 0.7},
        "responses": {
            "class": {"when": {"cases": 2, "within": 2}, "by": "class", "lasts": 4, "stay_home": 0.8}
            | {"test": {"assay": "a", "every": 2, "uptake": 0.6}, "test_to_stay": True},
            "closure": {"when": {"absent": 0.125}, "delay": 1, "lasts": 3, "stay_home": 0.9},
        },
    },
    "drugs": _BASE
    | {
        "population": {"people": {"old": {"count": SIZE, "age": 70}}, "vaccinated": 0.2, "groups": {"wing": 4}},
        "mixing": {"contacts": 5},
        "disease": {"per_contact": 0.25, "symptomatic": 0.7, "stages": _STAGES | {"latent": _between(2, 4)}},
        "seeding": {"infected": 8, "daily_risk": 0.01},
        "vaccination": {"susceptibility": 0.25, "delay": 8, "after_exposure": {"within": 2, "averts": 0.6}},
        "isolation": {"days": 1, "on_symptoms": 0.7},
        "severity": {"admission": {"0": 0.3}},
        "treatment": {"infectious": 2, "severity": 0.4},
        "responses": {
            "wing": {"when": {"cases": 2}, "by": "wing", "delay": 1, "lasts": 3, "counted_from": "last case"}
            | {"among": {"vaccinated": False}, "vaccinate": 0.5, "prophylaxis": {"susceptibility": 0.3, "uptake": 0.7}},
            "site": {"when": {"cases": 4, "within": 3}, "lasts": 5, "contact": 0.5}
            | {"masks": {"worn": 0.5, "effect": 0.3}},
        },
    },
    "quarantine": _TRACED
    | {
        "mixing": {"contacts": {"dist": "lognormal", "mu": 1.5, "sigma": 0.7}},
        "seeding": {"infected": 8, "daily_risk": 0.01},
        "isolation": {"days": 5, "on_symptoms": 0.5},
        "quarantine": {"days": 5, "compliance": 0.5},
    },
    "behavior": _TRACED
    | {
        "mixing": {"contacts": 6},
        "masks": {"effect": 0.3, "worn": {"normal": 0.1, "minimal": 0.2, "maximal": 0.6}},
        "behavior": {
            "contacts": {"minimal": 4, "maximal": 1},
            "on_symptoms": {"minimal": 0.5},
            "on_positive": {"minimal": 0.5, "maximal": 0.5},
            "on_call": {"maximal": 0.3},
            "on_notification": {"minimal": 0.4},
            "relax_on_negative": 0.7,
            "days": 8,
        },
    },
}


def for_engine(scenario: dict, overrides: dict | None = None) -> outpace.Scenario:
    """The plain version takes a network as each person's hours with each neighbor."""
    if ties := scenario.get("mixing", {}).get("ties"):
        graph = nx.Graph(
            (person, other, {"hours": hours}) for person, own in enumerate(ties) for other, hours in own.items()
        )
        scenario = scenario | {"mixing": {"network": graph}}
    return outpace.load(scenario, overrides=overrides)
