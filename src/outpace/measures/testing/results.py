"""How far testing falls short of what its keys say."""

from collections.abc import Iterator

import numpy as np

from outpace.compiled.jit import Array
from outpace.measures.testing.intervals import days_to_come, stretched_intervals
from outpace.measures.testing.keys import Program, has_endless_demand, has_few_kits
from outpace.results.goal import MOST_SHORTFALL, floats
from outpace.results.kinds import Frames, MeasureResults, Shortfall
from outpace.scenario.spec import Spec

_MOST_LOST = 0.25  # to closed days. Weekends take a little from most intervals, which the label can say


def _has_counts(frames: Frames, spec: Spec) -> bool:
    """The first release's results have none."""
    return has_few_kits(spec) and "kit_shortfall" in frames["runs"]


def _runs_out(spec: Spec) -> bool:
    return any(has_endless_demand(spec, program) for program in spec.named(Program).values())


def _samples_nobody(spec: Spec) -> bool:
    kinds = (each for program in spec.named(Program).values() for each in days_to_come(spec, program))
    return any(each.holds_for_all and not any(each.days) for each in kinds)


def _share(frames: Frames, spec: Spec) -> Array:
    runs = frames["runs"]
    of_kits = floats(runs["kit_shortfall"]) if _has_counts(frames, spec) else np.zeros(runs.height)
    lost = [each.share_lost for each in stretched_intervals(spec) if each.share_lost > _MOST_LOST]
    lost += [1.0] * (_runs_out(spec) or _samples_nobody(spec))
    return np.maximum(of_kits, max(lost, default=0))


def _what_is_done(frames: Frames, spec: Spec) -> Iterator[str]:
    for each in stretched_intervals(spec):
        yield f"{'steps up to' if each.stepped_up else 'tests'} {each.real_text} in effect"
    if _samples_nobody(spec):
        yield "tests on days when nobody is there"
    if _runs_out(spec):
        yield "too few kits for an unbounded population"
    if _has_counts(frames, spec):
        short, overflow, samples = (floats(frames["runs"][name]).mean() for name in _COLUMNS)
        if short > MOST_SHORTFALL:
            yield f"{short:.0%} short of kits"
        if overflow > MOST_SHORTFALL * samples:
            yield f"{overflow / samples:.0%} of the samples overflow to another assay"


_COLUMNS = ("kit_shortfall", "overflow_samples", "samples")
RESULTS = MeasureResults(shortfall=Shortfall(_COLUMNS, _share, _what_is_done))
