"""What the report says of treatment."""

from collections.abc import Iterator

from outpace.measures.treatment.keys import Treatment
from outpace.report.parts import MEDICINES, Caveat, MeasureReport, describing, rounded_up
from outpace.report.text.wording import duration, given_percent, price_text
from outpace.results.manifest import CaseRecord
from outpace.scenario.selector import EVERYONE
from outpace.scenario.spec import Spec


def _describe(section: Treatment, spec: Spec) -> Iterator[str]:
    whom = f" among {section.among}" * (section.among != EVERYONE)
    when = f"{duration(section.delay)} after" if section.delay else "on the day"
    price = f", for {price_text(section.price, spec.currency)} each" * bool(section.price)
    yield f"{given_percent(section.uptake)} of the known cases{whom} are treated {when} they become known{price}."
    if section.infectious is not None:
        yield f"They are then infectious for at most {duration(section.infectious)}."
    if section.severity < 1:
        if_early = ", however late in the infection it begins"
        if section.within is not None:
            if_early = f", if it begins within {duration(section.within)} of the symptoms"
        yield f"It leaves {given_percent(section.severity)} of their chances of admission and death{if_early}."


def _caveats(case: CaseRecord, _: CaseRecord) -> Iterator[Caveat]:
    if section := case.spec.section(Treatment):
        for key in ("infectious", "delay", "within"):
            yield from rounded_up(f"treatment.{key}", getattr(section, key))


REPORT = MeasureReport(
    statements=describing("Treatment", Treatment, _describe),
    caveats=_caveats,
    counts={MEDICINES: {"Cases treated": ("treatments",)}},
)
