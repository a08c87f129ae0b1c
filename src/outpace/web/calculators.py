"""The calculators' fields, and their answers."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from outpace.errors import InputError
from outpace.report.text.calculators import compare_answer, detect_answer, pool_answer, r0_answer, screening_answer
from outpace.report.text.wording import percent
from outpace.scenario.loader import load_scenario
from outpace.scenario.presets import PRESETS
from outpace.scenario.units import parse_days
from outpace.theory.pooling import pooling
from outpace.theory.screening import transmission_removed
from outpace.theory.sir import SIRWithTesting
from outpace.web.inputs import Field, value_of

_OPTIONAL = "optional"


@dataclass(frozen=True)
class Calculator:
    title: str
    purpose: str
    fields: list[Field]
    sentences: Callable[..., list[str]]

    def answer(self, typed: Mapping[str, str]) -> tuple[list[str], dict[str, str]]:
        """Its sentences, or else what is wrong, by field."""
        values, problems = {}, {}
        for field in self.fields:
            try:
                value = value_of(typed.get(field.id, field.text), field.kind)
                if isinstance(value, list | dict | bool):
                    raise ValueError("Give a number.")
                if value is None and field.placeholder != _OPTIONAL:
                    raise ValueError("Give a value.")
                values[field.key[-1]] = parse_days(value) if value is not None and field.kind == "duration" else value
            except ValueError as error:
                problems[field.id] = str(error)
        try:
            return ([] if problems else list(map(_rounded, self.sentences(**values)))), problems
        except InputError as error:
            blamed = next((field for field in self.fields if str(error).startswith(field.key[-1])), self.fields[0])
            return [], {blamed.id: str(error).replace(blamed.key[-1], "It", 1)}


def _rounded(sentence: str) -> str:
    return re.sub(r"(?<![\d.])(?!0\.0)\d+\.\d{3,}(?![\de])", lambda number: f"{float(number[0]):.2f}", sentence)


def _fields(calculator: str, *rows: tuple[str, str, str, str, str]) -> list[Field]:
    return [
        Field(("calculator", calculator, name), label, meaning, kind, text, "" if text else _OPTIONAL)
        for name, label, kind, text, meaning in rows
    ]


def _pool(size: int | None, **shares: Any) -> list[str]:
    found = pooling(**shares, size=size)
    tests, _, assumption = pool_answer(found, chosen=bool(size))[1]
    right = "" if found.ppv is None else f", and {percent(found.ppv)} of the positive results are right"
    return [tests, f"It finds {percent(found.sensitivity)} of the infections{right}.", assumption]


def _screening(disease: str, **test: Any) -> list[str]:
    scenario = load_scenario({"days": 1, "population": {"size": 1000}, "disease": {"preset": disease}}, {})
    removed = transmission_removed(scenario, **test)
    return screening_answer(removed, test["every"], test["delay"], test["detection_limit"], test["sensitivity"])[1]


_FINDS = ("sensitivity", "Infections that the test finds", "share", "95", "Its sensitivity.")
_SPREAD = (
    ("beta", "Infectious contacts a day (beta)", "number", "0.5", ""),
    ("gamma", "Recoveries a day (gamma)", "number", "0.2", "1 over the days for which a case is infectious."),
)
_RESULTS = (
    ("omega", "Results a day (omega)", "number", "0.5", "1 over the days that a result takes."),
    ("eta_w", "Contact left while waiting", "share", "100", ""),
    ("eta_c", "Contact left once confirmed", "share", "10", ""),
)
_DISEASE = Field(
    ("calculator", "screening", "disease"), "Disease", "", "text", "covid-19", "", tuple((n, n) for n in PRESETS)
)
CALCULATORS = {
    "pool": Calculator(
        "The best size of a pool",
        "How many tests pooling saves, and how many infections it misses.",
        _fields(
            "pool",
            ("prevalence", "People infected", "share", "1", "Among those who give a sample."),
            _FINDS,
            ("specificity", "Healthy people that it clears", "share", "99", "Its specificity."),
            ("size", "Samples in a pool", "whole number", "", "Leave it blank to find the best, up to 100."),
        ),
        _pool,
    ),
    "screening": Calculator(
        "What regular testing removes",
        "The share of transmission that is prevented if everyone is tested and positives isolate.",
        [
            _DISEASE,
            *_fields(
                "screening",
                ("every", "Test every", "duration", "7", ""),
                ("delay", "Wait for the result", "duration", "1", ""),
                _FINDS,
                ("detection_limit", "Detection limit", "number", "", "Copies per mL; about 100,000 for a rapid test."),
            ),
        ],
        _screening,
    ),
    "detect": Calculator(
        "Samples to find a variant",
        "How many samples to sequence, once or every day (Wohl et al. 2022).",
        _fields(
            "detect",
            ("share", "The variant's share of infections", "share", "1", "On the first day."),
            ("chance", "Wanted chance of finding it", "share", "95", ""),
            ("success", "Samples that can be sequenced", "share", "80", ""),
            ("days", "Find it within", "duration", "", "Leave it blank to sample once."),
            ("growth", "Its growth a day", "number", "", "With daily sampling; 0.1 is about a doubling a week."),
        ),
        lambda **given: detect_answer(**given, bias=1.0)[1],
    ),
    "r0": Calculator(
        "R0 under testing",
        "From the equations of Gharouni et al., with people tested at random.",
        _fields(
            "r0",
            *_SPREAD,
            ("rho", "Tests a day per person (rho)", "number", "0.1", ""),
            *_RESULTS,
        ),
        lambda **given: r0_answer(SIRWithTesting(**given))[1],
    ),
    "compare": Calculator(
        "Cheap tests or dear ones",
        "Which lowers R0 more for the same money, by the equations of Gharouni et al., with people tested at random.",
        _fields(
            "compare",
            ("budget", "Money per person a day", "number", "1", "In the currency of the prices."),
            ("cheap_price", "Price of the cheap test", "number", "5", ""),
            ("cheap_sensitivity", "Infections that the cheap test finds", "share", "60", ""),
            ("dear_price", "Price of the dear test", "number", "40", ""),
            ("dear_sensitivity", "Infections that the dear test finds", "share", "95", ""),
            *_SPREAD,
            *_RESULTS,
            ("cheap_omega", "Results a day of the cheap test", "number", "", "If it is faster; 24 for an hour's wait."),
        ),
        lambda **given: compare_answer(**given)[1],
    ),
}
