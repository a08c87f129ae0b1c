"""What a policy does. Each measure owns its columns and joins steps of the day."""

from collections.abc import Sequence

from outpace.engine.day import Block, Measure
from outpace.measures.isolation import Isolating
from outpace.measures.sequencing.measure import sequencing_measures
from outpace.measures.sequencing.survey import Survey
from outpace.measures.testing.measure import Testing
from outpace.measures.vaccination import Vaccinating


def measures_for(block: Block, surveys: Sequence[Survey] = ()) -> list[Measure]:
    spec = block.world.spec
    measures: list[Measure] = [Vaccinating(block)]
    isolating = Isolating(block, spec.isolation) if spec.isolation else None
    if isolating:
        measures.append(isolating)
    stays = isolating.stays if isolating else None
    if any(spec.assay_uses()):
        measures.append(Testing(block, stays))
    return [*measures, *sequencing_measures(block, surveys, stays)]
