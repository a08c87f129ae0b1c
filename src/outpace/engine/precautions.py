"""What lowers the risks of single people for a while: less contact, a mask, a preventive drug."""

import numpy as np

from outpace.compiled.draws import draw, purpose, stream, uniform
from outpace.compiled.jit import Array, helper, kernel
from outpace.engine.people import Chosen, People

# Each is the share that remains. The shield is on top of that of any mask in the person's conduct.
PRECAUTIONS = np.dtype([("contact", "f4"), ("shield", "f4"), ("susceptibility", "f4")])
NO_PRECAUTIONS = np.empty((0, 0), dtype=PRECAUTIONS)

_OUTSIDE = purpose("precautions outside")


@helper
def risk_left(precautions: Array, run: int, source: int, target: int) -> float:
    """A pair has the contact of whoever keeps less, so that a cut for everyone does not count twice."""
    own, other = precautions[run, source], precautions[run, target]
    return float(min(own["contact"], other["contact"]) * own["shield"] * other["shield"] * other["susceptibility"])


@kernel
def spare_from_outside(people: People, precautions: Array, chosen: Chosen, day: int) -> None:
    """Of those who would be infected outside, keep the ones whom their drug does not protect."""
    for run in range(len(people.keys)):
        key, exposed, chosen.sizes[run] = stream(people.keys[run], _OUTSIDE), chosen.sizes[run], 0
        for person in chosen.people[run, :exposed]:
            chosen.people[run, chosen.sizes[run]] = person
            chosen.sizes[run] += uniform(draw(key, person, day)) < precautions[run, person]["susceptibility"]
