"""What a visitor may ask of the server."""

import re
from pathlib import Path

from outpace.analyses import ANALYSES
from outpace.errors import InputError
from outpace.files.tables.account import Notes
from outpace.population.synthetic.region import read_inputs
from outpace.running.plan import Plan
from outpace.scenario.loader import load_scenario
from outpace.scenario.overlay import Tree
from outpace.scenario.scenario import Scenario

MOST_CASES = 48
MOST_IN_A_SEARCH = 400
MOST_PEOPLE = 200_000
MOST_NETWORKS = 4
MOST_DAYS = 1000
MOST_RUNS = 5000
MOST_PARTICLES = 8000
MOST_SECONDS = 300
MEMORY = 2e9
UPLOAD_BYTES = 20_000_000
UNPACKED_BYTES = 100_000_000
MOST_FILES = 20
_OF_SIZE = re.compile(r"population\.(?!(.*\.)?(vaccinated|immune)$)|mixing\.")
_BEYOND = "The command line has no such limit."


def load_confined(document: Tree, folder: Path, most_cases: int = MOST_CASES, *, with_files: bool = True) -> Scenario:
    """Loading opens no file but those of `extends` and `sites`, so all others are checked here before any is read."""
    if "extends" in document:
        raise InputError("extends: the planner reads no other scenario files.")
    if "sites" in document:
        raise InputError(f"sites: the planner runs one site at a time. {_BEYOND}")
    plain = {name: value for name, value in document.items() if name not in ANALYSES}
    scenario = load_scenario(plain | _goal_of(document), {}, folder=folder, most_cases=most_cases)
    if scenario._keys.draws:
        raise InputError(f"draws: the planner takes no table of values. {_BEYOND}")
    if not with_files:
        return scenario
    networks = {repr((case.spec.population, case.spec.mixing)) for case in scenario._cases if case.spec.has_contacts}
    if len(networks) > MOST_NETWORKS:
        raise InputError(
            f"The policies and settings have {len(networks)} different networks; the planner allows {MOST_NETWORKS}."
        )
    for name in files_of(scenario):
        path = Path(name)
        if path.parent != folder or path.name == ".." or not path.is_file():
            raise InputError(f"The scenario needs {path.name}. Upload it together with the scenario.")
    if scenario._keys.report.events:
        raise InputError(f"report.events: the planner keeps no event log. {_BEYOND}")
    _at_most("runs", scenario.runs, MOST_RUNS)
    _at_most("observed.particles", getattr(scenario._keys.observed, "particles", None), MOST_PARTICLES)
    for key in (key for key in scenario._keys.uncertain if _OF_SIZE.match(key)):
        raise InputError(f"uncertain: the planner draws no numbers of people or contacts, such as {key}. {_BEYOND}")
    for spec in (case.spec for case in scenario._cases):
        _at_most("days", spec.days, MOST_DAYS)
        _at_most("population.size", spec.population.size, MOST_PEOPLE)
        _at_most("population.people", sum(role.count for role in spec.population.people.values()), MOST_PEOPLE)
        if region := spec.population.synthetic:
            _at_most("population.synthetic.size", region.size or read_inputs(region, Notes()).size, MOST_PEOPLE)
        _at_most("population.stop_at", spec.population.stop_at, 1_000_000)
    return scenario


def files_of(scenario: Scenario) -> list[str]:
    counts = [observed.data] if (observed := scenario._keys.observed) and observed.data else []
    return list(dict.fromkeys(file.file for case in scenario._cases for file in (*case.spec.files, *counts)))


def require_modest(plan: Plan, share: float = 1.0) -> None:
    """`share` is the part of the plan's runs that will be made."""
    for case in plan.manifest.scenario.cases:
        _at_most("population", case.derived.people, MOST_PEOPLE)
    if (seconds := share * plan.estimate(1).core_seconds) > MOST_SECONDS:
        raise InputError(
            f"runs: this would take about {seconds / 60:,.0f} minutes, and the planner allows {MOST_SECONDS // 60}. "
            f"Use fewer runs, days or policies. {_BEYOND}"
        )


def _goal_of(document: Tree) -> Tree:
    """The planner never follows a scenario's own lists of what to try."""
    section = document.get("optimize")
    goal = (
        {name: section[name] for name in section if name not in ("vary", "like")} if isinstance(section, dict) else None
    )
    return {"optimize": goal} if goal else {}


def _at_most(key: str, value: object, most: int) -> None:
    if isinstance(value, int) and value > most:
        raise InputError(f"{key}: the planner allows at most {most:,}. {_BEYOND}")
