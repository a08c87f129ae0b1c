"""`outpace calc`: answers from equations."""

import json
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import typer

from outpace.errors import InputError

app = typer.Typer(help="Answers from equations, without simulating.", no_args_is_help=True, rich_markup_mode=None)


def _number(text: str) -> float:
    try:
        return float(Fraction(str(text).strip().removesuffix("%"))) / (100 if str(text).endswith("%") else 1)
    except (ValueError, ZeroDivisionError, OverflowError):
        raise typer.BadParameter(f"'{text}' is not a number such as 0.25, 25% or 1/4.") from None


def _days(text: str) -> float:
    from outpace.scenario.units import parse_days

    try:
        return parse_days(text) if any(map(str.isalpha, str(text).lower().replace("e", ""))) else _number(text)
    except ValueError as error:
        raise typer.BadParameter(f"{error}.") from None


def _option(meaning: str) -> Any:
    return typer.Option(parser=_number, metavar="X", help=meaning)


def _duration(meaning: str) -> Any:
    return typer.Option(parser=_days, metavar="DAYS", help=meaning)


AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Sensitivity = Annotated[float, _option("Chance that a test finds an infection.")]
Beta = Annotated[float, _option("Rate of transmission, a day.")]
Gamma = Annotated[float, _option("Rate of recovery, a day.")]
Omega = Annotated[float, _option("Rate at which results return, a day.")]
EtaW = Annotated[float, _option("Share of transmission left while awaiting a result.")]
EtaC = Annotated[float, _option("Share left once confirmed.")]
Weights = Annotated[str, typer.Option(metavar="WS,WI,WR", help="Of testing; or random, or targeted.")]


def _show(values: Mapping[str, Any], lines: Sequence[str], as_json: bool) -> None:
    finite = {
        key: None if isinstance(each, float) and not math.isfinite(each) else each for key, each in values.items()
    }
    print(json.dumps(finite, indent=2) if as_json else "\n".join(lines))


def _weights(text: str) -> Any:
    from outpace.theory.sir import RANDOM, TARGETED

    try:
        return {"random": RANDOM, "targeted": TARGETED}.get(text) or tuple(map(_number, text.split(",")))
    except typer.BadParameter:
        raise InputError(
            f"--weights must be three numbers such as 0.3,1,1, random or targeted, not '{text}'."
        ) from None


def _claim(files: Mapping[str, Path | None], overwrite: bool) -> None:
    """Refuse before anything is written."""
    for option, path in files.items():
        endings = (".csv",) * (option == "--trajectory") + (".png", ".svg")
        if path and path.suffix.lower() not in endings:
            raise InputError(f"{option}: {path} must end in {' or '.join(endings)}.")
        if path and (path.is_dir() or not path.parent.is_dir()):
            raise InputError(f"{option}: {path} is a folder, or is in one that does not exist.")
        if path and path.exists() and not overwrite:
            raise InputError(f"{option}: {path} exists. Choose another name, or pass --overwrite.")
    if all(files.values()) and len({path.resolve() for path in files.values() if path}) == 1:
        raise InputError(f"{' and '.join(files)} need different files.")


@app.command()
def r0(
    beta: Beta,
    gamma: Gamma,
    omega: Omega,
    rho: Annotated[float, _option("Tests a day, per person.")],
    eta_w: EtaW = 1.0,
    eta_c: EtaC = 0.0,
    sensitivity: Sensitivity = 1.0,
    weights: Weights = "random",
    journal: Annotated[bool, typer.Option("--journal", help="Those who wait are shielded too.")] = False,
    trajectory: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write an epidemic: .csv, .png or .svg.")
    ] = None,
    days: Annotated[float, _duration("Length of that epidemic.")] = 365,
    population: Annotated[float, _option("Its people.")] = 1e6,
    infected: Annotated[float | None, _option("Its first cases; one in 10,000 if absent.")] = None,
    false_positive: Annotated[float, _option("Chance in it that the susceptible test positive.")] = 0.0,
    recovered_positive: Annotated[float, _option("Chance in it that the recovered do.")] = 0.5,
    tau: Annotated[float, _option("Its highest rate of tests for one person.")] = 10,
    contours: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Plot R0 by omega and rho: .png or .svg.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace those files.")] = False,
    as_json: AsJson = False,
) -> None:
    """R0 under testing and isolation (Gharouni et al.)."""
    from dataclasses import replace

    from outpace.report.text.calculators import r0_answer
    from outpace.theory.sir import SIRWithTesting

    _claim({"--trajectory": trajectory, "--contours": contours}, overwrite)
    rates = {"beta": beta, "gamma": gamma, "omega": omega, "rho": rho, "eta_w": eta_w, "eta_c": eta_c}
    model = SIRWithTesting(**rates, sensitivity=sensitivity, weights=_weights(weights), journal=journal)
    values, lines = r0_answer(model)
    if false_positive and not trajectory:
        raise InputError("--false-positive is for --trajectory: R0 assumes that there are none.")
    if trajectory or contours:
        from outpace.report.charts.equations import write_contours, write_trajectory
    if trajectory:
        first = population / 1e4 if infected is None else infected
        full = replace(model, false_positive=false_positive, recovered_positive=recovered_positive)
        write_trajectory(full.trajectory(days, population=population, infected=first, tau=tau), trajectory)
    if contours:
        write_contours(model, contours)
    _show(values, [*lines, *(f"Wrote {path}." for path in (trajectory, contours) if path)], as_json)


@app.command()
def compare(
    beta: Beta,
    gamma: Gamma,
    omega: Omega,
    budget: Annotated[float, _option("Money for tests, per person a day.")],
    cheap_price: Annotated[float, _option("Price of the cheap test.")],
    cheap_sensitivity: Annotated[float, _option("Chance that it finds an infection.")],
    dear_price: Annotated[float, _option("Price of the dear test.")],
    dear_sensitivity: Annotated[float, _option("Chance that it finds an infection.")] = 1.0,
    cheap_omega: Annotated[float | None, _option("The cheap test's rate of results, if it is not --omega.")] = None,
    eta_w: EtaW = 1.0,
    eta_c: EtaC = 0.0,
    weights: Weights = "random",
    as_json: AsJson = False,
) -> None:
    """Many cheap tests or fewer dear ones: which lowers R0 more for the same money (Gharouni et al.)."""
    from outpace.report.text.calculators import compare_answer

    cheap = {"cheap_price": cheap_price, "cheap_sensitivity": cheap_sensitivity}
    dear = {"dear_price": dear_price, "dear_sensitivity": dear_sensitivity, "omega": omega}
    disease = {"beta": beta, "gamma": gamma, "eta_w": eta_w, "eta_c": eta_c, "weights": _weights(weights)}
    _show(*compare_answer(budget=budget, cheap_omega=cheap_omega, **cheap, **dear, **disease), as_json)


@app.command()
def pool(
    prevalence: Annotated[float, _option("Share of the samples that are infected.")],
    sensitivity: Sensitivity = 1.0,
    specificity: Annotated[float, _option("Chance that it clears a clean sample or pool.")] = 1.0,
    size: Annotated[
        int | None, typer.Option(metavar="N", help="Of a pool, or an array's side; the best if absent.")
    ] = None,
    design: Annotated[str, typer.Option(metavar="NAME", help="two-stage, three-stage or array.")] = "two-stage",
    subpool_size: Annotated[int | None, typer.Option(metavar="N", help="In three stages; the best if absent.")] = None,
    max_size: Annotated[int, typer.Option(metavar="N", help="The largest size to try.")] = 100,
    as_json: AsJson = False,
) -> None:
    """Tests per person and accuracy of pooled testing, and the best size of pool."""

    from outpace.report.text.calculators import pool_answer
    from outpace.theory.pooling import pooling

    found = pooling(
        prevalence, sensitivity, specificity, size=size, design=design, subpool_size=subpool_size, max_size=max_size
    )
    values, lines = pool_answer(found, chosen=bool(size))
    if not size and found.size > 0.9 * max_size:
        lines.append(f"Only sizes up to {max_size} were tried; --max-size raises that.")
    _show(values, lines, as_json)


@app.command()
def detect(
    share: Annotated[float, _option("The variant's share of infections; with --days, on the first day.")],
    chance: Annotated[float, _option("Wanted chance of finding it.")] = 0.95,
    success: Annotated[float, _option("Share of the samples that can be sequenced.")] = 1.0,
    bias: Annotated[float, _option("How many times likelier its cases are to be sampled.")] = 1.0,
    days: Annotated[float | None, _duration("Sample daily, to find it within this time.")] = None,
    growth: Annotated[float | None, _option("Its daily rate of logistic growth; none if absent.")] = None,
    as_json: AsJson = False,
) -> None:
    """Samples to sequence to find a variant, once or daily (Wohl et al. 2022)."""
    from outpace.report.text.calculators import detect_answer

    if growth is not None and days is None:
        raise InputError("--growth needs --days, the time within which to find the variant.")
    _show(*detect_answer(share, chance, success, bias, days, growth), as_json)


@app.command()
def screening(
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO", help="A file or an example, for its disease.")],
    every: Annotated[float, _duration("Time between tests.")],
    delay: Annotated[float, _duration("From sample to result.")] = 0,
    detection_limit: Annotated[float | None, _option("Viral load above which a sample is detectable.")] = None,
    sensitivity: Sensitivity = 1.0,
    compliance: Annotated[float, _option("Share of positives who isolate.")] = 1.0,
    as_json: AsJson = False,
) -> None:
    """The share of transmission that regular tests remove."""
    from outpace.cli import console
    from outpace.examples import find_scenario
    from outpace.report.text.calculators import screening_answer
    from outpace.scenario.loader import load_scenario
    from outpace.scenario.scenario import BASELINE
    from outpace.theory.screening import transmission_removed

    loaded = load_scenario(find_scenario(scenario), {}, policies=[BASELINE])
    with console.announcing_compilation():
        removed = transmission_removed(
            loaded,
            every=every,
            delay=delay,
            detection_limit=detection_limit,
            sensitivity=sensitivity,
            compliance=compliance,
        )
    values, lines = screening_answer(removed, every, delay, detection_limit, sensitivity)
    if detection_limit is None:
        lines.append("The scenario's assays play no part; --detection-limit gives the test a limit.")
    _show(values, lines, as_json)
