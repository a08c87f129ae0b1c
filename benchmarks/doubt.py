"""What drawn values cost, and how long it takes to answer from a site's counts."""

import statistics
import tempfile
from functools import partial
from pathlib import Path

from timing import in_own_process, seconds, verdict

import outpace

THREE_KEYS = {"disease.r0": [2, 4], "seeding.daily_risk": [0.0001, 0.001], "isolation.on_symptoms": [0.3, 0.9]}
CAMPUS = """
days = 60
runs = 200
population = { size = 20000, vaccinated = 0.5, immune = 0.3 }
disease.preset = "covid-19-omicron"
uncertain.preset = true
vaccination.preset = true
isolation.preset = true
observed = { counts = "onsets", values = [3, 2, 5, 4, 8, 7, 11, 9, 15, 18, 17, 26, 30, 33] }
assays.rapid = { preset = "rapid", price = 8 }
policies.weekly.testing.all = { assay = "rapid", every = 7 }
policies.masks.masks.effect = 0.3
"""


def drawn_keys() -> None:
    offices = [outpace.load("office", overrides=each) for each in ({}, {"uncertain": THREE_KEYS})]
    plain, drawn = seconds(*(partial(outpace.run, office) for office in offices), rounds=11)
    print(
        f"The office: {plain:.2f} s plain, {drawn:.2f} s with three drawn keys: "
        f"{drawn / plain:.2f}x {verdict(drawn / plain <= 2, 'at most 2x')}"
    )


def sobol() -> None:
    plain, analysis = seconds(partial(outpace.run, "office"), partial(outpace.sensitivity, "office"), rounds=3)
    print(f"The office's sensitivity analysis: {analysis:.1f} s, or {analysis / plain:.0f} plain studies of it")


def outbreaks() -> None:
    """Whole commands, with their reports."""
    with tempfile.TemporaryDirectory() as folder:
        (campus := Path(folder, "campus.toml")).write_text(CAMPUS, encoding="utf-8")
        for name, scenario, most in (("The school", "flu-school-now", 5), ("The campus", campus, 10)):
            _, *timed = (in_own_process("run", scenario, "--out", Path(folder, f"{name} {n}")) for n in range(4))
            took, peak = statistics.median(each[0] for each in timed), max(each[1] for each in timed)
            print(f"{name}: {took:.1f} s and {peak:.2f} GB {verdict(took < most, f'under {most} s')}")
