"""Two real programs beside Outpace: Slovakia's mass testing (Pavelka et al. 2021) and the English trial of daily tests
for contacts (Young et al. 2021). Every assumption was fixed before the first run. None is fitted to an outcome.
"""

import math

import numpy as np
import polars as pl
from scipy import optimize

import outpace
from outpace.results.intervals import ratio_interval
from outpace.running.plan import plan_study

# Slovakia, in the 45 counties that had both rounds. The first is on day 35, when the starting cases no longer show.
FIRST_ROUND, FIRST_POSITIVITY, RATIO = 35, 0.0147, 0.42
GROWTHS = (0.044, 0.011, 0.069)  # a day, before the first round: the estimate, and the ends of its interval
HOUSEHOLD_ATTACK = 0.189  # Madewell et al. (2022), for the time before Omicron
PEOPLE, ASKED, TAKING_PART = 60_000, 0.73, 0.85  # assumptions: the share aged 10 to 65, and those of them who came


def slovakia(per_contact_day: float, hours: float, infected: int) -> dict:
    """Households of three, and ten other contacts. The curfew of that month is taken to have no effect."""
    asked = round(ASKED * PEOPLE)
    rounds = {"assay": "rapid", "every": 7, "uptake": TAKING_PART, "among": {"role": "asked"}}
    return {
        "days": FIRST_ROUND + 8,
        "population": {
            "people": {"asked": {"count": asked}, "other": {"count": PEOPLE - asked}},
            "groups": {"household": PEOPLE // 3},
        },
        "mixing": {"groups": {"household": "8 hours", "everyone": {"time": f"{hours:.6f} hours", "contacts": 10}}},
        "disease": {"preset": "covid-19", "per_contact_day": per_contact_day},
        "seeding": {"infected": infected, "days_since_infection": {"dist": "uniform", "low": 0, "high": 10}},
        "isolation": {"days": 10, "on_symptoms": 0.5},
        "assays": {"rapid": {"preset": "rapid"}},
        "responses": {
            "rounds": {"start": FIRST_ROUND, "among": {"role": "asked"}, "test": rounds, "test_to_stay": True},
            "household": {"start": FIRST_ROUND, "by": "household", "when": {"cases": 1, "within": 1}}
            | {"stay_home": 1, "lasts": 10},
        },
    }


def _means(scenario: dict, runs: int) -> pl.DataFrame:
    return outpace.run(scenario, runs=runs).daily.group_by("day").agg(pl.col("infections", "positives", "tests").mean())


def _positivity(means: pl.DataFrame, day: int) -> float:
    return means.filter(day=day).select(pl.col("positives") / pl.col("tests")).item()


def _growth(means: pl.DataFrame) -> float:
    before = means.filter(pl.col("day").is_between(FIRST_ROUND - 14, FIRST_ROUND - 1))
    return float(np.polyfit(before["day"], before["infections"].log(), 1)[0])


def fitted_slovakia(growth: float) -> dict:
    """To the household attack rate, the growth before the first round, and that round's share of positives."""
    infectious_days = plan_study(outpace.load(slovakia(1, 1, 1))).epidemics[0].world.profile.infectious_days
    per_contact_day, infected = -math.log1p(-HOUSEHOLD_ATTACK) / (infectious_days / 3), 300

    def too_fast(hours: float) -> float:
        return _growth(_means(slovakia(per_contact_day, hours, infected), 30)) - math.log1p(growth)

    for _ in range(4):
        hours = optimize.brentq(too_fast, 2, 9, xtol=0.02)
        found = _positivity(_means(slovakia(per_contact_day, hours, infected), 30), FIRST_ROUND)
        infected = round(infected * FIRST_POSITIVITY / found)
    return slovakia(per_contact_day, hours, infected)


def compare_slovakia() -> None:
    print(f"Slovakia: {FIRST_POSITIVITY:.2%} positive in the first round, and {RATIO} times that a week later.")
    for growth in GROWTHS:
        means = _means(fitted_slovakia(growth), 200)
        first, second = (_positivity(means, day) for day in (FIRST_ROUND, FIRST_ROUND + 7))
        print(f"  growth {math.expm1(_growth(means)):.1%}: {first:.2%}, then {second:.2%}; ratio {second / first:.2f}")


# England. The trial's other schools had 59 cases with symptoms a week among 100,000 people.
WEEKLY_CASES, JOINING = 59e-5, 0.42
SCHOOL_R0S = (1.0, 0.5, 2.0)  # assumptions; the first is the main one


def english_school(r0: float) -> dict:
    """Each person has 13 close contacts, who are all traced, and 30 brief ones, who seldom are."""
    weekdays = ["mon", "tue", "wed", "thu", "fri"]
    return {
        "days": 70,
        "population": {"size": 1100, "groups": {"year": 7}},
        "mixing": {
            "groups": {"year": {"time": "2 hours", "contacts": 13}, "everyone": {"time": "10 minutes", "contacts": 30}},
            "close_contact": "2 hours",
        },
        "schedules": {"term": {"weekdays": weekdays}},
        "disease": {"preset": "covid-19", "r0": r0},
        "severity": {},
        "seeding": {"daily_risk": WEEKLY_CASES / 7 / 0.35},  # of which the preset's share has symptoms
        "assays": {"rapid": {"preset": "rapid", "specificity": 0.9997}, "pcr": {"preset": "pcr"}},
        "testing": {
            "ill": {"assay": "pcr", "daily_chance": {"symptoms": 0.8}},
            "twice-weekly": {"assay": "rapid", "every": 1, "weekdays": ["mon", "thu"], "uptake": JOINING},
        },
        "isolation": {"days": 10, "on_symptoms": 0.8, "testing_pause": 90},
        "tracing": {"tracers": 10, "lookback": 3},
        "quarantine": {"days": 10},
        "policies": {
            "daily tests": {
                "quarantine": {"test": {"assay": "rapid", "every": 1, "uptake": JOINING}, "test_to_stay": True}
            }
        },
    }


def compare_england(runs: int = 10_000) -> None:
    print("England: daily tests gave 0.96 (0.75 to 1.22) times the cases, and 0.80 (0.54 to 1.19) times the absence.")
    for r0 in SCHOOL_R0S:
        results = outpace.run(english_school(r0), runs=runs).runs
        home, tested = results.head(runs), results.tail(runs)
        ratios = (
            "{:.2f} ({:.2f} to {:.2f})".format(*ratio_interval(*(each[name].to_numpy() for each in (tested, home))))
            for name in ("illnesses", "days_lost")
        )
        weekly, absent = home["illnesses"].mean() / 1100 / 10, home["days_lost"].mean() / 1100 / 50
        print(
            "  R0 {}: cases {}, absence {};".format(r0, *ratios),
            f"at home, {1e5 * weekly:.0f} cases a week in 100,000, and {absent:.1%} of school days lost",
        )


if __name__ == "__main__":
    compare_slovakia()
    compare_england()
