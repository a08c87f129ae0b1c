"""Numbers as a reader wants them, alone and in tables for the terminal and the report alike."""

import datetime
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from outpace.errors import count_of, listed
from outpace.scenario.dates import Dated
from outpace.scenario.distributions import Quantity
from outpace.scenario.units import whole_days

COUNTED = {"onsets": "new illnesses", "absent": "absences", "positives": "positive tests", "cases": "reported cases"}


def figure(value: float | None) -> str:
    """Whole numbers from 100 up; below that, enough decimals to tell small values apart."""
    if value is None:
        return "n/a"
    size = abs(value)
    decimals = 0 if size >= 99.95 or value == round(value) else 1 if size >= 1 else 2 if size >= 0.1 else 3
    text = f"{value:,.{decimals}f}"
    return "0" if not text.strip("-0.") else text


def rare(value: float) -> str:
    """For an expected number that can be far below 1."""
    return (
        figure(value) if abs(value) >= 1 or abs(value) < 1e-9 else f"{value:.{1 - math.floor(math.log10(abs(value)))}f}"
    )


def in_currency(amount: str, currency: str) -> str:
    """A sign such as $ goes before the amount, and a name after it."""
    if not currency or currency[-1].isalpha() or currency.endswith("."):
        return f"{amount} {currency}".strip()
    return f"{'-' * amount.startswith('-')}{currency}{amount.removeprefix('-')}"


def money_in(currency: str) -> Callable[[float], str]:
    return lambda value: in_currency(f"{value:,.2f}" if 0.005 <= abs(value) < 100 else figure(round(value)), currency)


def price_text(price: float, currency: str) -> str:
    return in_currency(f"{price:,.10g}", currency)


def percent(share: float) -> str:
    """Never rounded to 0% or 100% unless it is."""
    near_an_end = 0 < min(share, 1 - share) < 0.01
    return f"{share:.1%}".replace("100.0%", ">99.9%").replace("0.0%", "<0.1%") if near_an_end else f"{share:.0%}"


def given_percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def duration(days: Quantity) -> str:
    if not isinstance(days, float):
        return f"{days} days"
    if days != round(days) and (hours := round(days * 24, 6)) == round(hours):
        return f"{hours:g} hour{'s' * (hours != 1)}"
    return f"{days:g} day{'s' * (days != 1)}"


def every_text(days: int) -> str:
    return "every day" if days == 1 else f"every {days} days"


def quantity(value: Quantity | None) -> str:
    return f"{value:,.7g}" if isinstance(value, float) else str(value)


def time_text(seconds: float) -> str:
    units = (("day", 86_400), ("hour", 3600), ("minute", 60), ("second", 1))
    unit, length = next((unit, length) for unit, length in units if seconds >= 2 * length or length == 1)
    return f"about {count_of(round(float(f'{seconds / length:.2g}')), unit)}"


def bytes_text(size: float) -> str:
    if size < 1e8:
        return f"{max(1, size / 1e6):.0f} MB"
    return f"{float(f'{size / 1e9:.2g}'):,g} GB"


def day_text(day: float | datetime.date) -> str:
    return f"day {whole_days(day)}" if isinstance(day, float) else str(day)


def dates_text(section: Dated) -> str:
    """With a space in front, unless it has none."""
    ends = (("from", section.start), ("until" if section.start is None else "to", section.end))
    return "".join(f" {word} {day_text(day)}" for word, day in ends if day is not None)


def shares_text(table: Iterable[tuple[str, float]]) -> str:
    return listed([f"{name} {given_percent(share)}" for name, share in table if share] or ["none"])


@dataclass(frozen=True)
class Cell:
    text: str
    interval: str = ""


@dataclass(frozen=True)
class TextTable:
    title: str
    headers: list[str]
    rows: list[list[Cell]]
    notes: Sequence[str] = ()


def with_interval(estimate: tuple[float, float | None, float | None], show: Callable[[float], str] = figure) -> Cell:
    value, low, high = estimate
    return Cell(show(value), "" if low is None or high is None else f"({show(low)} to {show(high)})")


def cost_or_saving(estimate: tuple[float, float | None, float | None], currency: str = "") -> Cell:
    """No figure is negative. Where the interval spans 0, each of its ends says which it is."""
    (value, low, high), money = estimate, money_in(currency)
    if low is None or high is None or low >= 0:
        return with_interval(estimate, money) if value >= 0 else Cell(f"saves {money(-value)}")
    if high <= 0:
        return Cell(f"saves {money(-value)}", f"({money(-high)} to {money(-low)})")
    return Cell(f"{'saves ' * (value < 0)}{money(abs(value))}", f"(saves {money(-low)} to costs {money(high)})")


def estimate_cell(row: Mapping[str, Any], name: str, show: Callable[[float], str]) -> Cell:
    """From a row with `_low` and `_high`."""
    if row[name] is None:
        return Cell("n/a")
    cell = with_interval((row[name], row[f"{name}_low"], row[f"{name}_high"]), show)
    return Cell(cell.text) if row[f"{name}_low"] == row[f"{name}_high"] else cell


def nonnegative_cell(estimated: tuple[float, float | None, float | None], show: Callable[[float], str]) -> Cell:
    mean, low, high = estimated
    return with_interval(
        (mean, max(low, 0) if low is not None and high is not None and low < high else None, high), show
    )
