"""Small scenarios that tests change a few keys of."""

import io
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import outpace
from outpace.running.plan import plan_study

SHARED = Path(__file__).parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference scenarios and data are not at ../shared")

# One case that infects nobody: exposed on days 0-1, infectious on days 2-7, with symptoms from day 4.
LONE_CASE = {
    "days": 20,
    "runs": 1,
    "population": {"size": 1},
    "disease": {"rate": 0, "stages": {"latent": 2, "incubation": 4, "infectious": 6}},
    "seeding": {"infected": 1},
}

EPIDEMIC = {
    "days": 60,
    "runs": 6,
    "population": {"size": 300},
    "disease": {"preset": "covid-19", "r0": 3, "immunity": 15},
    "seeding": {"infected": 6, "daily_risk": 0.002},
}

# Every measure at once, as overrides for EPIDEMIC.
EVERYTHING = {
    "population.vaccinated": 0.3,
    "mixing.isolated": "replaced",
    "seeding.cases_per_day": 0.3,
    "vaccination": {"susceptibility": 0.4, "doses_per_day": 3, "willingness": {"dist": "uniform", "low": 0, "high": 1}},
    "assays.rapid": {"sensitivity": 0.8, "specificity": 0.97, "price": 5, "kits_per_day": 40, "overflow": "pcr"},
    "assays.pcr": {"turnaround": {"dist": "uniform", "low": 0, "high": 3}, "detection_limit": 1e4, "price": 50},
    "testing.a": {"assay": "rapid", "every": 5, "staggered": True, "confirm": {"assay": "pcr"}, "attendance": 0.9},
    "testing.b": {"assay": "pcr", "every": 7, "pool_size": 4, "step_up": {"above": 9, "every": 3}, "uptake": 0.7},
    "isolation": {"days": 8, "on_symptoms": 0.6, "recognition": 0.5, "contact": 0.1, "contact_while_waiting": 0.7},
    "isolation.release_test": {"assay": "rapid", "after": 4},
    "isolation.release_as_recovered": True,
}

# The same on a network.
TEAMS = pl.DataFrame({"id": range(300), "team": np.arange(300) % 13})
ON_NETWORK = EVERYTHING | {
    "mixing.isolated": "missed",
    "population.roster": TEAMS,
    "mixing.groups": {"team": "4 hours", "everyone": {"time": "1 hour", "contacts": 4}},
    "testing.b.pool_by": "team",
}


# Behavior, masks, the app, tracers and quarantine, as overrides for any scenario with contacts.
RESPONSE = {
    "assays.swab": {
        "sensitivity": {"exposed": 0.4, "presymptomatic": 0.7, "symptomatic": 0.9, "asymptomatic": 0.8},
        "specificity": 0.98,
        "turnaround": {"dist": "uniform", "low": 0, "high": 2, "shift": -0.5},
        "kits_per_day": 60,
    },
    "testing.walk_in": {
        "assay": "swab",
        "daily_chance": {"anyone": 0.03, "symptoms": 0.5, "notified": 0.3, "called": 0.4},
    },
    "behavior": {
        "contacts": {"minimal": 4, "maximal": 1},
        "on_symptoms": {"minimal": 0.5},
        "on_positive": {"maximal": 0.7},
        "on_call": {"minimal": 0.4, "maximal": 0.1},
        "on_notification": {"minimal": 0.3},
        "relax_on_negative": 0.5,
        "days": 9,
    },
    "masks": {"effect": 0.2, "worn": {"normal": 0.3, "maximal": 0.5}},
    "app": {"adoption": 0.5, "detection": 0.8, "false_discovery": 0.2, "upload": 0.6, "lookback": 5},
    "tracing": {"tracers": 1, "recall": 0.3, "answer": 0.6, "reports_notification": 0.3, "lookback": 7},
    "quarantine": {"days": 6, "compliance": 0.4, "contact": 0.1, "release_test": {"assay": "swab", "after": 3}},
}

# A person in the role "case" is infected on each odd day, infects nobody, and stays home on symptoms four days later.
# So cases become known on days 5, 7, 9 and so on, until that role is used up. Ten others are never infected.
TRICKLE = LONE_CASE | {
    "days": 30,
    "population": {"people": {"case": {"count": 3}, "other": {"count": 10}}},
    "seeding": {"cases_per_day": 0.5, "among": {"role": "case"}},
    "isolation": {"days": 1, "on_symptoms": 1},
}

UNBOUNDED = {
    "days": 40,
    "runs": 4,
    "population": {"size": "unbounded"},
    "mixing": {"contacts": {"dist": "lognormal", "mu": 1.7, "sigma": 0.6}},
    "disease": {"r0": 2.2, "symptomatic": 0.6, "stages": {"latent": 2, "incubation": 4, "recovery": 8}},
    "seeding": {"infected": 30},
}

# A variant and a search for it, as overrides for EPIDEMIC.
SEARCH = {
    "variants.new": {"arrives": 15, "infected": 4, "transmissibility": 1.5, "cross_immunity": 0.3},
    "sequencing": {"per_day": 4, "pcr_per_day": 30, "replays": 3},
}
NOT_IN_A_SEARCH = {"responses", "values", "present", "present_groups"}  # tables that need other sections


def world_of(base, changes=None):
    return plan_study(outpace.load(base, overrides=changes)).epidemics[0].world


def contact_hours(world):
    """Hours a day by pair of ids, each pair in alphabetical order."""
    ids, pairs = world.roster.table.frame[world.roster.id_column], world.contact_model.network.as_pairs()
    rows = zip(ids.gather(pairs.first), ids.gather(pairs.second), pairs.time.tolist(), strict=True)
    return {tuple(sorted(pair)): round(24 * time, 4) for *pair, time in rows}


def simulate(base, changes=None, **options):
    return outpace.run(outpace.load(base, overrides=changes), **options)


def days_with(results, column):
    """The days of the first run on which a column is not zero."""
    daily = results.daily.filter(run=0)
    return daily.filter(daily[column] != 0)["day"].to_list()


def counts_on(results, column):
    """The first run's counts by day, without the zeros."""
    return {day: count for day, count in results.daily.filter(run=0).select("day", column).rows() if count}


def total(results, column):
    return results.runs[column][0]


def assert_mean(values, expected, slack=0.0):
    """Within four standard errors, plus any slack for what the theory leaves out."""
    values = np.asarray(values, dtype=float)
    margin = 4 * values.std(ddof=1) / np.sqrt(len(values)) + slack
    assert abs(values.mean() - expected) <= margin, f"{values.mean()} is not {expected} +- {margin}"
    assert margin < 0.15 * abs(expected), "too few runs for this check to be able to fail"


def refusal(base, changes=None, **options):
    with pytest.raises(outpace.InputError) as caught:
        outpace.run(outpace.load(base, overrides=changes, **options), runs=1)
    return str(caught.value)


def assert_same_results(one, other):
    ours, theirs = one._outcome.tables, other._outcome.tables
    assert ours.keys() == theirs.keys()
    for name in ours:
        assert_frame_equal(ours[name], theirs[name], check_exact=True)


def workbook(*rows, merged=(), formats=None, before=None):
    """An .xlsx file's bytes. `formats` are by column letter, and `before` has further sheets' rows by name."""
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, own in ((before or {}) | {"Roster": rows}).items():
        sheet = book.create_sheet(name)
        for row in own:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    for letter, number_format in (formats or {}).items():
        for cell in sheet[letter]:
            cell.number_format = number_format
    book.save(file)
    return file.getvalue()
