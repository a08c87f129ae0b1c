"""The file that a fit reads, besides those of the scenario's cases."""

from outpace.analyses.calibrate.keys import Calibrate
from outpace.analyses.calibrate.matching import Observations, observations_of, shortest_delay
from outpace.errors import InputError, suggest
from outpace.files.series.series import read_series
from outpace.files.tables.account import Notes
from outpace.files.tables.dates import EPOCH
from outpace.scenario.scenario import BASELINE, Scenario
from outpace.scenario.spec import Spec


def what_is_counted(section: Calibrate, spec: Spec, place: str) -> str:
    """A kind of count, or the name of a variant."""
    if section.counts != "variant_share":
        return section.counts
    variant = section.variant or (next(iter(spec.variants)) if len(spec.variants) == 1 else "")
    if variant not in spec.variants:
        hint = suggest(variant, spec.variants, what="variants")
        raise InputError(f"{place}.variant: must name the variant whose share it is. {hint}")
    return variant


def read_observations(section: Calibrate, counted: str, spec: Spec, notes: Notes) -> Observations:
    first = (spec.start - EPOCH).days + shortest_delay(section) if spec.start else None
    series = read_series(section.data, counted, notes, None if first is None else range(first, first + spec.days))
    return observations_of(series, section, spec, notes)


def _read(scenario: Scenario, notes: Notes) -> None:
    if section := scenario._keys.section(Calibrate):
        fitted = (case for case in scenario._cases if case.policy.name == (section.policy or BASELINE))
        spec = next(fitted, scenario._cases[0]).spec
        read_observations(section, what_is_counted(section, spec, f"{scenario._source}: calibrate"), spec, notes)


INPUTS = _read
