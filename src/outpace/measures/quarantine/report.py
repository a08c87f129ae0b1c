"""What the report says of quarantine."""

from collections.abc import Iterator

from outpace.measures.quarantine.keys import Quarantine
from outpace.measures.testing.caveats import staying_untested
from outpace.measures.testing.report import called_in_details
from outpace.report.parts import BURDEN, Caveat, MeasureReport, describing, rounded_up
from outpace.report.text.wording import duration, every_text, given_percent
from outpace.results.manifest import CaseRecord
from outpace.scenario.spec import Spec


def _describe(section: Quarantine, _: Spec) -> Iterator[str]:
    whom = f"those called or notified{f' among {section.among}' * bool(section.among.root)}"
    unless = ", unless they take part in the tests" * section.test_to_stay
    yield f"{given_percent(section.compliance)} of {whom} stay away for {duration(section.days)}{unless}."
    if program := section.test:
        how = every_text(program.interval) if program.every else "by daily chance"
        yield f"In that time they are offered tests with {program.assay} {how}."
        yield from called_in_details(program)
    if section.contact:
        yield f"{given_percent(section.contact)} of contact remains."
    if test := section.release_test:
        yield f"Early release on a negative with {test.assay} after {duration(test.after)}."


def _caveats(case: CaseRecord, _: CaseRecord) -> Iterator[Caveat]:
    if section := case.spec.section(Quarantine):
        yield from rounded_up("quarantine.days", section.days)
        if section.test and section.test_to_stay:
            yield from staying_untested(case.spec, "quarantine.test", section.test)


REPORT = MeasureReport(
    statements=describing("Quarantine", Quarantine, _describe),
    caveats=_caveats,
    counts={BURDEN: {"Quarantines": ("quarantines",), "Days in quarantine": ("quarantine_days",)}},
)
