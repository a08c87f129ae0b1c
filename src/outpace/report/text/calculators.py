"""What the calculators say, each as its figures and as sentences."""

import math
from dataclasses import asdict, replace
from typing import Any

from outpace.errors import InputError, count_of
from outpace.scenario.units import whole_days
from outpace.theory.arguments import one
from outpace.theory.detection import daily_samples_to_detect, samples_to_detect
from outpace.theory.pooling import Pooling
from outpace.theory.sir import SIRWithTesting

Answer = tuple[dict[str, Any], list[str]]


def r0_answer(model: SIRWithTesting) -> Answer:
    values = {
        "r0": model.r0(),
        "r0_without_testing": model.beta / model.gamma,
        "critical_testing_rate": model.critical_testing_rate(),
        "return_rate_threshold": None if model.journal else model.return_rate_threshold(),
        "faster_results_help": bool(replace(model, omega=model.omega * (1 + 1e-6)).r0() < model.r0()),
    }
    lines = [f"R0 is {values['r0']:.6f}, against {model.beta / model.gamma:.6f} without testing."]
    if math.isnan(critical := values["critical_testing_rate"]):
        lines.append("No rate of testing brings it down to 1.")
    elif critical:
        lines.append(f"It reaches 1 at {critical:.6g} tests per person a day.")
    if (threshold := values["return_rate_threshold"]) is not None:
        when = "never lower it" if math.isinf(threshold) else "always lower it"
        when = f"lower it where omega is above {threshold:.6g}" if 0 < threshold < math.inf else when
        lines.append(f"With few tests, faster results {when}.")
    return values, lines


def compare_answer(
    *,
    budget: float,
    cheap_price: float,
    cheap_sensitivity: float,
    dear_price: float,
    dear_sensitivity: float,
    omega: float,
    cheap_omega: float | None,
    **disease: Any,
) -> Answer:
    """Which of two tests lowers R0 more, if the same money is spent on either (Gharouni et al., A17)."""
    budget, cheap_price = one("budget", budget, open_low=True), one("cheap_price", cheap_price, open_low=True)
    if one("dear_price", dear_price) <= cheap_price:
        raise InputError(f"dear_price must be above the cheap test's price of {cheap_price:g}.")
    dear = SIRWithTesting(
        **disease, omega=omega, rho=budget / dear_price, sensitivity=one("dear_sensitivity", dear_sensitivity, 0, 1)
    )
    cheap = replace(
        dear,
        omega=omega if cheap_omega is None else one("cheap_omega", cheap_omega, 1e-9, 1e9),
        rho=budget / cheap_price,
        sensitivity=one("cheap_sensitivity", cheap_sensitivity, 0, 1),
    )
    for name, each in (("cheap", cheap), ("dear", dear)):
        if each.rho >= each.omega:
            raise InputError(
                f"budget buys {each.rho:g} {name} tests per person a day, and these equations need fewer than the "
                f"{each.omega:g} results that can return in a day."
            )
    # To first order, R0 is a straight line in the sensitivity.
    blind, perfect = (replace(dear, sensitivity=share).r0_linear() for share in (0, 1))
    needed = max(0.0, (blind - cheap.r0_linear()) / (blind - perfect)) if blind > perfect else math.inf
    better = "neither" if math.isclose(cheap.r0(), dear.r0()) else "cheap" if cheap.r0() < dear.r0() else "dear"
    lines = [
        "Both tests give the same R0." if better == "neither" else f"The {better} test gives the lower R0.",
        f"The budget buys {cheap.rho:.3g} cheap tests per person a day, for an R0 of {cheap.r0():.4f}, or "
        f"{dear.rho:.3g} dear ones, for {dear.r0():.4f}. Without testing it is {dear.beta / dear.gamma:.4f}.",
    ]
    if better != "neither":
        when = f"wins with a sensitivity above {needed:.1%}" if needed < 1 else "could not win with any sensitivity"
        differs = (better == "dear") != (dear.sensitivity > needed)
        lines.append(
            f"Where tests are few, the dear test {when}."
            + " This budget buys too many for that rule, so go by the two values of R0." * differs
        )
    lines.append(
        "This leaves out false positives and lost days, and takes a test to be as good on every infectious day. "
        "Nobody is tested while they await a result."
    )
    values = {"better": better, "r0_without_testing": dear.beta / dear.gamma, "dear_sensitivity_needed": needed}
    for name, each in (("cheap", cheap), ("dear", dear)):
        values |= {f"{name}_rho": each.rho, f"{name}_r0": each.r0()}
    return values, lines


def pool_answer(found: Pooling, *, chosen: bool) -> Answer:
    """`chosen` if the size was given, rather than found."""
    shape = f"arrays of {found.size} x {found.size}" if found.design == "array" else f"pools of {found.size}"
    shape = shape + f", then of {found.subpool_size}" * bool(found.subpool_size) if found.size > 1 else "single tests"
    shares = {"Sensitivity": found.sensitivity, "specificity": found.specificity, "PPV": found.ppv, "NPV": found.npv}
    lines = [
        f"{'With' if chosen else 'Fewest tests, with'} {shape}: {found.tests_per_person:.4f} tests a person"
        + f", or {found.tests_per_batch:.4f} a batch" * (found.size > 1)
        + ".",
        ", ".join(f"{name} {share:.4f}" for name, share in shares.items() if share is not None) + ".",
        "This assumes that pooling dilutes nothing.",
    ]
    return asdict(found), lines


def detect_answer(
    share: float, chance: float, success: float, bias: float, days: float | None, growth: float | None
) -> Answer:
    terms = {"chance": chance, "success": success, "bias": bias}
    if days is not None:
        needed = daily_samples_to_detect(share, growth=growth or 0, days=days, **terms)
    else:
        needed = samples_to_detect(share, **terms)
    key, daily, within = (
        ("samples", "", "")
        if days is None
        else ("samples_per_day", " a day", f" within {days:g} day{'s' * (days != 1)}")
    )
    whole = math.ceil(needed * (1 - 1e-12))  # so that rounding cannot add a sample
    line = f"Sequence {whole:,}{daily} ({needed:.7g}) for a {100 * chance:.10g}% chance of finding it{within}."
    return {key: needed}, [line]


def screening_answer(
    removed: float, every: float, delay: float, detection_limit: float | None, sensitivity: float
) -> Answer:
    finds = "any infection from its first day" if detection_limit is None else f"loads above {detection_limit:,.10g}"
    lines = [
        f"A test every {count_of(max(1, whole_days(every)), 'day')} that finds {finds}, with sensitivity "
        f"{sensitivity:g} and a result after {count_of(whole_days(delay), 'day')}, removes "
        f"{math.floor(1000 * removed + 1e-6) / 10:g}% of transmission, if positives isolate until they are well."
    ]
    if removed < 0.99:
        lines.append(f"On its own, it would hold an R0 of up to {1 / (1 - removed):.3g}.")
    return {"transmission_removed": removed}, lines
