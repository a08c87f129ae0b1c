"""How far testing falls short of its schedule."""

import numpy as np

from outpace.compiled.jit import Array
from outpace.measures.testing.keys import Program, cannot_keep_interval, has_few_kits
from outpace.results.goal import floats
from outpace.results.outcome import Frames, MeasureResults, Shortfall
from outpace.scenario.spec import Spec


def _share_missed(frames: Frames, spec: Spec, baseline: Spec) -> Array:
    runs, programs = frames["runs"], spec.named(Program)
    own = [program for name, program in programs.items() if program != baseline.named(Program).get(name)]
    if any(cannot_keep_interval(spec, program) for program in own):
        return np.ones(runs.height)
    # What the baseline's own programs miss is no reason to rule out a policy that leaves them as they are.
    if not has_few_kits(spec) or not (
        own or any(spec.assays[name] != baseline.assays.get(name) for name in spec.used_assays)
    ):
        return np.zeros(runs.height)
    missed = floats(runs["missed_samples"])
    return np.asarray(missed / np.maximum(missed + floats(runs["samples"]), 1))


RESULTS = MeasureResults(shortfall=Shortfall(("missed_samples", "samples"), _share_missed))
