"""What the report says of testing."""

from collections.abc import Iterator

from outpace.errors import count_of, listed
from outpace.measures.testing.caveats import caveats, run_caveats, tests_without_a_blind_spot
from outpace.measures.testing.keys import Program, tests_at_home
from outpace.measures.testing.timing import rounds_that_rank_by_luck
from outpace.report.parts import MeasureReport
from outpace.report.text.wording import dates_text, day_text, duration, given_percent, price_text, quantity, shares_text
from outpace.results.manifest import Derived
from outpace.scenario.selector import EVERYONE
from outpace.scenario.spec import Spec
from outpace.scenario.units import whole_days


def _statements(spec: Spec, _: Derived) -> Iterator[tuple[str, Iterator[str]]]:
    for name, program in spec.named(Program).items():
        yield f"Program {name}", _program(spec, program)
    for name in spec.effects.assays.values():
        yield from ((f"Assay {link}", _assay(spec, link)) for link in spec.assay_chain(name))


def _program(spec: Spec, program: Program) -> Iterator[str]:
    until = "" if program.end is None else f" to {day_text(program.end)}"
    how = f"every {duration(program.every)}" if program.every else "by daily chance"
    yield (
        f"Tests {program.among} with {program.assay} {how} from {day_text(program.start)}"
        f"{until}{', on personal schedules' * program.staggered}."
    )
    if program.every and tests_at_home(spec):
        yield "Those who stay home with symptoms keep their appointments, and are tested singly."
    if spec.effects.has_schedules:
        yield (
            "Only those on site are sampled"
            + "; whoever is due on a day off comes on their next day on" * bool(program.every)
            + "."
        )
    yield from _details(program)


def called_in_details(program: Program) -> Iterator[str]:
    """For a program whose measure has said with what it tests, and how often."""
    if program.among != EVERYONE:
        yield f"The tests are only for {program.among}."
    if program.start or program.end is not None:
        yield f"They are on offer{dates_text(program)}."
    yield from _details(program)


def _details(program: Program) -> Iterator[str]:
    if program.first_within and program.staggered:
        yield f"The first samples are spread over {duration(float(program.first_window))}."
    if program.daily_chance:
        pause = duration(program.pause_after_positive)
        yield f"The chances are: {shares_text(program.daily_chance)}; none for {pause} after a positive."
    if program.weekdays:
        yield f"Open {', '.join(day.title() for day in program.weekdays)}."
    if program.holidays:
        yield f"Closed on {listed([day_text(day) for day in program.holidays], 12)}."
    if program.uptake < 1:
        yield f"{given_percent(program.uptake)} take part."
    if program.attendance < 1:
        yield f"{given_percent(program.attendance)} of appointments are kept."
    if program.pool_size > 1:
        retest = f"; retests take {duration(program.retest_delay)} more" if program.retest_delay else ""
        within = f", each within one {program.pool_by}" if program.pool_by else ""
        design = f", {program.design}" * (program.design != "two-stage")
        yield f"Pools of {program.pool_size} ({program.pooling}{design}){within}{retest}."
    if confirm := program.confirm:
        when = "isolating meanwhile" if confirm.isolate_while_waiting else "before isolating"
        yield f"Positives are confirmed with {confirm.assay}, {when}."
    if step := program.step_up:
        yield f"Every {duration(step.every)} while there are over {step.above} positives in {duration(step.within)}."


def _assay(spec: Spec, name: str) -> Iterator[str]:
    assay = spec.assays[name]
    limited = assay.detection_limit is not None and spec.disease.viral_load
    limit = (
        f" above a load of {quantity(assay.detection_limit)}"
        if limited
        else " throughout an infection" * (not isinstance(assay.sensitivity, dict))
    )
    if limited and assay.steepness:
        limit = f" at high loads, falling smoothly to half of that at {quantity(assay.detection_limit)}"
    wait = assay.turnaround
    result = f"after {duration(float(whole_days(wait)) if isinstance(wait, float) else wait)}" if wait else "at once"
    given = assay.sensitivity
    sensitivity = f"by stage ({shares_text(given.items())})" if isinstance(given, dict) else given_percent(given)
    if assay.preset:
        yield f"Based on the preset's {'PCR' if assay.preset == 'pcr' else 'rapid'} test."
    yield (
        f"Sensitivity {sensitivity}{limit}, specificity {given_percent(assay.specificity)}, "
        f"result {result}, price {price_text(assay.price, spec.currency)}."
    )
    if assay.kits_per_day is not None:
        rest = f"go to {assay.overflow}" if assay.overflow else "stay due"
        yield f"{count_of(assay.kits_per_day, 'kit')} a day; the rest {rest}."


REPORT = MeasureReport(
    statements=_statements,
    doubts=lambda view: [*tests_without_a_blind_spot(view), *rounds_that_rank_by_luck(view)],
    caveats=caveats,
    run_caveats=run_caveats,
    counts={
        "Where kits run out": {
            "Samples missed": ("missed_samples",),
            "Days of waiting for a kit": ("kit_wait_days",),
            "Samples to the overflow assay": ("overflow_samples",),
        }
    },
)
