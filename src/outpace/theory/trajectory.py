"""Solving the equations of the SIR model with testing."""

import itertools

import numpy as np
import polars as pl
from scipy import integrate, optimize

from outpace.errors import InputError
from outpace.theory.ranges import Values
from outpace.theory.sir import COMPARTMENTS, SIRWithTesting

COLUMNS = (*COMPARTMENTS, "N", "P")
_MOST_CALLS = 300_000


def solve(model: SIRWithTesting, days: float, people: float, infected: float, tau: float) -> pl.DataFrame:
    weights = np.array(model.weights)
    positive = np.array([model.false_positive, model.sensitivity, model.recovered_positive])
    gives = np.array([1, model.eta_w, model.eta_w, model.eta_c])

    calls = itertools.count()

    def tested(untested: Values) -> Values:
        demand = tau * weights @ untested + model.rho
        return tau * model.rho / demand * weights * untested if demand > 0 else np.zeros(3)

    def change(_: float, state: Values) -> Values:
        if next(calls) > _MOST_CALLS:
            raise InputError("The equations cannot be solved with rates that differ so widely.")
        # Rows are S, I and R; columns are untested, awaiting a negative, awaiting a positive, and confirmed.
        shares, flow = state[:12].reshape(3, 4), np.zeros((3, 4))
        caught = model.beta * (gives @ shares[1]) * shares[0] * (gives if model.journal else 1)
        flow += [-caught, caught - model.gamma * shares[1], model.gamma * shares[1]]
        tests, negatives, positives = tested(shares[:, 0]), model.omega * shares[:, 1], model.omega * shares[:, 2]
        flow += np.transpose(
            [negatives - tests, (1 - positive) * tests - negatives, positive * tests - positives, positives]
        )
        return np.append(flow, [negatives.sum(), positives.sum()])

    # Testing is under way when the first cases arrive.
    waiting = optimize.brentq(lambda share: tested(np.array([1 - share, 0, 0]))[0] - model.omega * share, 0, 1)
    start = np.zeros(len(COLUMNS))
    start[:2], start[4] = (1 - infected) * np.array([1 - waiting, waiting]), infected
    times = np.arange(int(days) + 1)
    tiny = max(1e-9 * (infected or 1), 1e-20)
    solution = integrate.solve_ivp(change, (0, times[-1]), start, "LSODA", times, rtol=1e-9, atol=tiny)
    if not solution.success:
        raise InputError(f"The equations cannot be solved with these rates: {solution.message}")
    # Only what is within the solver's error of zero is set to zero, so a real fault would show.
    values = np.where((solution.y < 0) & (solution.y > -1e3 * tiny), 0, solution.y)
    return pl.DataFrame({"day": times, **dict(zip(COLUMNS, people * values, strict=True))})
