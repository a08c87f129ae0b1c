"""What the report says of schedules."""

from collections.abc import Iterable, Iterator

from outpace.errors import count_of, listed
from outpace.report.parts import Caveat, MeasureReport
from outpace.report.text.wording import day_text, figure
from outpace.results.manifest import CaseRecord, Derived
from outpace.scenario.fields import WEEKDAYS
from outpace.scenario.schedules import SiteSchedule
from outpace.scenario.spec import Spec

_NOTICEABLE = 0.15


def _statements(spec: Spec, derived: Derived) -> Iterator[tuple[str, Iterable[str]]]:
    for name, schedule in spec.named(SiteSchedule).items():
        yield (
            f"Schedule {name}",
            _describe(schedule, derived.on_schedule.get(name, 0), name in derived.passing_schedules),
        )
    if spec.effects.has_schedules:
        share = _scheduled_days(spec, derived) / (derived.people or 1) / spec.days
        yield (
            "Days on site",
            [
                f"People are due on site on {share:.0%} of the days.",
                "Anyone without a schedule, such as a resident, is there every day, so each of their days in "
                "isolation counts as lost.",
                f"Day 0 is a {WEEKDAYS[spec.first_weekday].capitalize()}.",
                "Off site, people neither infect nor are infected by the others, and no day is lost.",
            ],
        )


def _describe(schedule: SiteSchedule, people: int, is_passing: bool) -> Iterator[str]:
    days = [name[:3].title() for name in WEEKDAYS if name[:3] in (schedule.weekdays or ())]
    when = [f"on {listed(days, len(WEEKDAYS))}"] if days else []
    if cycle := schedule.cycle:
        when.append(f"for {count_of(cycle.on, 'day')} in every {cycle.length}")
    on_site = "never on site" if schedule.weekdays == () else f"on site {', '.join(when) or 'every day'}"
    dates = [
        f" {word} {day_text(day)}" for word, day in (("from", schedule.start), ("to", schedule.end)) if day is not None
    ]
    yield f"For {schedule.among} ({count_of(people, 'person', 'people')}): {on_site}{''.join(dates)}."
    if cycle and cycle.staggered:
        yield "Their days off are spread evenly."
    elif cycle:
        later = f", put off by {count_of(cycle.offset, 'day')}" * bool(cycle.offset)
        yield f"They all have the same days off{later}; cycle.staggered = true would spread those."
    if schedule.holidays:
        yield f"Holidays: {listed([day_text(day) for day in schedule.holidays], 12)}."
    if dates:
        yield f"At other times they {'come as they would without it' if is_passing else 'are off site'}."


def _scheduled_days(spec: Spec, derived: Derived) -> int:
    return (derived.people or 0) * spec.days if derived.scheduled_days is None else derived.scheduled_days


def _caveats(case: CaseRecord, baseline: CaseRecord) -> Iterator[Caveat]:
    own, usual = (each.spec.named(SiteSchedule) for each in (case, baseline))
    for name, schedule in own.items():
        if not case.derived.on_schedule.get(name, 1) and (case is baseline or usual.get(name) != schedule):
            yield Caveat(
                f"schedules.{name} has no effect: a later schedule covers its people, or it is never in force."
            )
    r0, later = case.derived.r0, case.derived.r0_of_later_cases
    if later is not None and abs(later - r0) > _NOTICEABLE * r0:
        yield Caveat(
            f"R0 is {r0:.3g} for someone infected on a random day. But those who are infected on site have "
            f"{'more' if later > r0 else 'fewer'} days there while they are infectious, so with these schedules an "
            f"outbreak grows as if R0 were about {later:.2g}. If your R0 was measured at such a site, "
            f"{'lower' if later > r0 else 'raise'} it until this figure matches."
        )
    fewer = _scheduled_days(baseline.spec, baseline.derived) - _scheduled_days(case.spec, case.derived)
    if own != usual and fewer > 0 and case.derived.people == baseline.derived.people:
        before_doses = any(each.among.vaccinated is not None for each in own.values())
        yield Caveat(
            "People are due on site on fewer days than under the baseline. Those do not count as lost, which "
            "suits work from home. Nor does illness on those days. For a closure, use a response with stay_home.",
            f"{figure(fewer)} days fewer{', before any doses' * before_doses}",
        )


REPORT = MeasureReport(statements=_statements, caveats=_caveats)
