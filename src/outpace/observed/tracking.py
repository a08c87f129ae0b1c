"""What is assumed in following an outbreak by its counts, beyond the scenario's own model."""

import math
from dataclasses import dataclass, replace

import numpy as np

from outpace.compiled.jit import Array
from outpace.disease.profile import mean_incubation, weights_by_age
from outpace.engine.world import World
from outpace.engine.world_figures import effective_r
from outpace.errors import InputError
from outpace.observed.events import Counted, delay_weights
from outpace.observed.site_counts import SiteCounts, day_text
from outpace.observed.unseen import Beginning
from outpace.population.groups import Groups
from outpace.scenario.distributions import Distribution
from outpace.scenario.observed import Observed
from outpace.scenario.ranges import Range
from outpace.scenario.spec import Spec
from outpace.scenario.tuning import Axis

# By kind of count: the lowest share that is counted, and the longest mean delay in days. That of cases is on top of
# the incubation period.
WIDE_RANGES = {"onsets": (0.25, 3.0), "absent": (0.5, 1.0), "positives": (0.25, 3.0), "cases": (0.1, 7.0)}
NOISE = (3.0, 100.0)  # the range of the negative binomial's size
DRIFT_DAYS = 16.0  # after which transmission has gone most of the way back to the scenario's
_DELAY_STEPS = 13
_DAYS_AWAY = 3  # roughly, for each illness
_LONGEST_GENERATION = 128
_SOONEST_AGAIN = 30  # days in which hardly anyone has an infection twice


@dataclass(frozen=True, eq=False)
class Tracking:
    """It depends on no count after the first that is above 0, apart from those that it holds."""

    counted: Counted
    counts: SiteCounts  # through today
    today: int
    reporting: Axis
    mostly_counted: bool  # higher shares in that range are likelier, as at a site that keeps a list
    delays: Array  # as `Delays.weights`, from the shortest to the longest
    drift: float
    is_open: Array  # 0 on a day on which nobody can be absent, and otherwise 1
    background: Array  # by day
    beginning: Beginning
    generation: float  # the mean days from one infection to the next

    def as_of(self, today: int) -> "Tracking":
        return replace(self, counts=self.counts.until(today), today=today)

    @property
    def recent_days(self) -> int:
        """Whole weeks that hold a generation."""
        return 7 * max(1, round(self.generation / 7 + 0.25))


def tracking_of(section: Observed, world: World, groups: Groups | None, counts: SiteCounts, today: int) -> Tracking:
    spec, kind, counts = world.spec, section.counts, counts.until(today)
    counted = Counted(kind, groups, counts.tests is not None, spec.effects.gives_positives)
    require_countable(counted, spec, "observed.counts")
    is_open = world.attendance.on_site.any(axis=1) if world.attendance and kind == "absent" else np.ones(spec.days)
    _require_possible(section, world, groups, counts, np.asarray(is_open))
    (least, longest), incubation = WIDE_RANGES[kind], mean_incubation(world.course)
    reporting = Range(least, 1.0) if section.reporting is None else section.reporting
    if section.delay is None and not np.all(is_open):  # a day's absences would be counted on a day off
        delays = delay_weights(0.0)[None]
    elif section.delay is None:
        means = np.linspace(0, longest, _DELAY_STEPS) + incubation * (kind == "cases")
        each = (Distribution(dist="gamma", mean=mean, sd=mean / 2) if mean else 0.0 for mean in means)
        delays = np.array([delay_weights(delay, math.ceil(2.5 * means[-1])) for delay in each])
    else:
        delays = delay_weights(section.delay)[None]
    generation = float(weights_by_age(world.course, _LONGEST_GENERATION) @ np.arange(_LONGEST_GENERATION)) or 1.0
    lag = float(delays[len(delays) // 2] @ np.arange(delays.shape[1])) + incubation * (kind != "cases")
    return Tracking(
        counted,
        counts,
        today,
        Axis.of("reporting", reporting if isinstance(reporting, Range) else Range(reporting, reporting), spec),
        section.reporting is None and kind != "cases",
        delays,
        section.drift,
        np.asarray(is_open, dtype=np.float64),
        section.background * np.asarray(is_open, dtype=np.float64),
        _beginning(world, counted, counts, section.background, generation, lag),
        generation,
    )


def require_countable(counted: Counted, spec: Spec, key: str) -> None:
    if counted.kind == "onsets" and not spec.has_symptoms:
        raise InputError(f"{key}: nobody has symptoms in this scenario, so it has no onsets.")
    stays_home = spec.has("isolation") and (spec.effects.heeds_symptoms or spec.effects.tells_cases)
    if counted.kind == "absent" and not (stays_home or spec.disease.too_ill):
        raise InputError(
            f"{key}: no case is ever away in this scenario. Say who stays home, with isolation.on_symptoms or "
            "disease.too_ill."
        )
    if counted.kind == "positives" and not (counted.of_program or counted.per_test):
        raise InputError(
            f"{key}: nobody is tested under the policy that was in force, so it has no positives. Give it the testing "
            'that was done, or give the number of tests among people taken at random, or count them as "cases".'
        )


def _require_possible(
    section: Observed, world: World, groups: Groups | None, counts: SiteCounts, is_open: Array
) -> None:
    spec, kind, place = world.spec, section.counts, "observed.data" if section.data else "observed.values"
    if not counts.totals.any():
        raise InputError(f"{place}: no count through today is above 0, so there is no outbreak to start from.")
    lengths = counts.last - counts.first + 1
    outbreak = (counts.totals - section.background * lengths).clip(0)
    for period in np.flatnonzero((lengths == 1) & (counts.totals > 0) & (is_open[counts.first] == 0))[:1]:
        raise InputError(
            f"{place}: {counts.totals[period]:,.0f} are absent on {day_text(counts.first[period], spec)}, when "
            'nobody is due on site. Check `start` and the schedules, or write "?" for that day.'
        )
    parts = [("people", world.roster.size, outbreak)]
    if groups:
        sizes = zip(groups.labels, groups.sizes, counts.by_group.T, strict=False)
        parts += [(f"people in {section.by} {label}", size, own) for label, size, own in sizes]
    once_each = kind in ("onsets", "cases") and not spec.other_illness and not (groups and section.background)
    once_each &= spec.disease.immunity is None or counts.last[-1] < _SOONEST_AGAIN
    for who, size, own in parts:
        most = own.sum() if once_each else (own / lengths).max()
        if most > size:
            raise InputError(
                f"{place}: there are {most:,.0f} {kind}{' on one day' * (not once_each)}, among only {size:,} {who}. "
                "Check the number of people, and that these are not running totals or another kind of count."
            )


def _beginning(
    world: World, counted: Counted, counts: SiteCounts, background: float, generation: float, lag: float
) -> Beginning:
    """The first count above 0 gives the scale. A single case says only that there is about one a generation."""
    period, profile = int(np.flatnonzero(counts.totals)[0]), world.profile
    count, days = counts.totals[period], counts.last[period] - counts.first[period] + 1
    daily, noise = (count - 1) / days - background, math.sqrt(background)
    share = 1.0 if counted.kind in ("cases", "positives") else max(profile.symptomatic, 0.2)
    fewest, most = (
        (daily + spare) / share / (_DAYS_AWAY if counted.kind == "absent" else 1) for spare in (-noise, noise)
    )
    if counts.tests is not None:  # as if those who were tested were typical
        most = count / counts.tests[period] * world.roster.size / (generation + profile.infectious_days / 2)
        fewest = min(fewest, most) if counted.of_program else most / 2
    favored = np.empty(0, dtype=np.int64)
    if counted.groups:
        favored = np.flatnonzero(np.isin(counted.groups.codes, np.flatnonzero(counts.by_group[period])))
    day = max(0, int(counts.first[period] - lag))
    return Beginning(
        day,
        lag - float(counts.first[period] - day),
        float(max(fewest, 1 / generation)) / 2,
        float(max(most, 1 / generation)) * 5,
        max(effective_r(world), 0.01),
        max(profile.infectious_days, 0.01),
        generation,
        favored,
    )
