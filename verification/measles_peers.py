"""Three measles models' schools of 500, each with its own inputs and kind of vaccine, beside their programs' results.

The results were obtained by running epiworld's ModelMeaslesSchool (UofUEpiBio/measles at 8b6d10f), the dashboard of
epiENGAGE in Texas (TACC/measles-dashboard at 8076307) and CDC's model (CDCgov/metapop-model at 41d4381).
"""

import math
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

import outpace

UTAH = Path(__file__).with_name("measles-utah.toml")
TOLERANCE, TOLERANCE_FOR_DAYS = 0.08, 0.15
_DAYS = np.arange(1, 200)


class Case(NamedTuple):
    name: str
    scenario: dict | outpace.Scenario
    size: float  # the peer's mean, with the first case
    error: float
    quarantine_days: float = 0.0


def _school(coverage: float, days: int, **sections: dict) -> dict:
    return {"days": days, "population": {"size": 500, "vaccinated": coverage}, **sections}


def utah(coverage: float, policy: str = "baseline") -> outpace.Scenario:
    return outpace.load(UTAH, overrides={"population.vaccinated": coverage}, policies=[policy])


def texas(coverage: float) -> dict:
    """Its vaccine is leaky, and also makes a case less infectious."""
    stages = {"latent": {"dist": "exponential", "mean": 10.5}, "infectious": {"dist": "exponential", "mean": 5}}
    risks = {
        "from_unvaccinated": {"to_vaccinated": 0.003},
        "from_vaccinated": {"to_unvaccinated": 0.05, "to_vaccinated": 0.05 * 0.003},
    }
    return _school(
        coverage,
        250,
        disease={"rate": 15 / 5, "stages": stages},
        vaccination={"transmission": risks},
        seeding={"infected": 1, "among": {"vaccinated": False}},
    )


def cdc(coverage: float, *, isolating: bool = False) -> dict:
    """Each period is two stages, which are left with a daily chance of 1 - exp(-2 / its length).

    The rash is the second infectious stage. A curve that is infectious throughout, with symptoms at its peak, says so.
    """
    latent = stats.nbinom.pmf(_DAYS - 1, 2, -math.expm1(-2 / 11))
    stage = {"dist": "geometric", "mean": -1 / math.expm1(-2 / 9)}
    curve = {"start": {"dist": "choice", "values": (_DAYS + 1).tolist(), "weights": latent.tolist()}}
    curve |= {"rise": stage, "fall": stage, "first": 10, "peak": 10, "last": 10, "infectious_above": 1}
    return _school(
        coverage,
        365,
        disease={"rate": 12 / 9, "viral_load": curve},
        vaccination={"action": "all-or-nothing", "susceptibility": 0.03},
        seeding={"infected": 1, "among": {"vaccinated": False}},
        isolation={"days": 30, "on_symptoms": float(isolating), "contact": 0.5},
    )


CASES = (
    Case("epiworld, 85%, isolation", utah(0.85), 55.6, 0.6),
    Case("epiworld, 95%, isolation", utah(0.95), 6.52, 0.14),
    Case("epiworld, 85%, quarantine", utah(0.85, "quarantine"), 6.87, 0.12, 2583),
    Case("epiworld, 95%, quarantine", utah(0.95, "quarantine"), 2.98, 0.05, 620),
    Case("Texas, 85%", texas(0.85), 36.6, 0.7),
    Case("Texas, 95%", texas(0.95), 2.86, 0.07),
    Case("CDC, 85%", cdc(0.85), 54.8, 0.9),
    Case("CDC, 85%, isolation", cdc(0.85, isolating=True), 33.5, 0.8),
)


def sizes_and_days(case: Case, runs: int) -> tuple[np.ndarray, float]:
    """Each run's cases, and the mean days in quarantine."""
    own = outpace.run(case.scenario, runs=runs).runs.tail(runs)
    return own["infections"].to_numpy() + 1, own["response_days_lost"].mean() if case.quarantine_days else 0.0


def main() -> int:
    failed = False
    for case in CASES:
        own, days = sizes_and_days(case, 10_000)
        gap = own.mean() / case.size - 1
        print(
            f"{case.name:<28}{own.mean():6.2f} +- {stats.sem(own):.2f} against {case.size:5.2f} +- {case.error:.2f}: "
            f"{gap:+.1%}; 10 or more new cases in {(own > 10).mean():.1%}"
        )
        failed |= abs(gap) > TOLERANCE
        if case.quarantine_days:
            gap = days / case.quarantine_days - 1
            print(f"{'':<28}{days:,.0f} days in quarantine against {case.quarantine_days:,.0f}: {gap:+.1%}")
            failed |= abs(gap) > TOLERANCE_FOR_DAYS
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
