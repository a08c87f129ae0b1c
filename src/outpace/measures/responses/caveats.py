"""Where a response does not do what it seems to."""

from collections.abc import Iterator

from outpace.errors import count_of
from outpace.files.tables.table import column_name
from outpace.measures.responses.keys import Response, isolates_on_symptoms, reasons_never_to_begin
from outpace.measures.responses.results import response_summaries
from outpace.measures.testing.caveats import staying_untested
from outpace.report.parts import Caveat, rounded_up
from outpace.report.text.wording import percent
from outpace.report.view import PolicyView
from outpace.results.manifest import CaseRecord, GroupFigures
from outpace.scenario.spec import Spec
from outpace.scenario.units import dotted, whole_days

_HOMES = ("household", "household_id", "hid", "home", "family")
_SELDOM = 0.1  # of the runs
_CLOSER = 1.25  # times the contact that random mixing gives a group


def caveats(case: CaseRecord, _: CaseRecord) -> Iterator[Caveat]:
    for name, response in case.spec.named(Response).items():
        key = dotted(("responses", name))
        yield from rounded_up(f"{key}.delay", response.delay)
        yield from rounded_up(f"{key}.lasts", response.lasts)
        yield from rounded_up(f"{key}.when.within", response.when and response.when.within)
        yield from _of_groups(
            key, response, case.derived.groupings.get(f"responses.{name}.by"), case.derived.people or 0
        )
        if response.staying_home:
            yield from _of_staying_home(key, response, case.spec)
        if response.test and response.lasts and response.test.first_window > whole_days(response.lasts):
            yield Caveat(
                f"The first tests of {key} are spread over more days than it lasts, so some people get none. Remove "
                "`staggered`, or give a shorter `first_within`."
            )
        if response.test and response.test_to_stay:
            yield from staying_untested(case.spec, f"{key}.test", response.test)


def _of_groups(key: str, response: Response, groups: GroupFigures | None, people: int) -> Iterator[Caveat]:
    when, by, largest = response.when, response.by, groups.largest if groups else people
    if when and (when.cases or 0) > largest:
        place = f"the largest {by}" if by else "the site"
        yield Caveat(
            f"{key} waits for {when.cases:,} cases, and {place} has only {count_of(largest, 'person', 'people')}."
        )
    if not groups:
        return
    if not groups.selected:
        yield Caveat(
            f"{key} covers nobody, since none of the people in its `among` has a {by}. Give them one, or remove `by`."
        )
    elif not when:
        yield Caveat(f"{key} has no `when`, so it begins for every {by} at once, with or without cases.")
    elif groups.closeness < _CLOSER and groups.largest * _CLOSER < people:
        yield Caveat(
            f"People meet those of their own {by} hardly more than anyone else, so {key} averts less than it would "
            f'if they did. Say so with a key such as mixing.groups.{by} = "4 hours".'
        )


def _of_staying_home(key: str, response: Response, spec: Spec) -> Iterator[Caveat]:
    columns = map(column_name, [*spec.mixing.groups, response.by or ""])
    if spec.on_network and (spec.population.synthetic or any(each in _HOMES for each in columns)):
        yield Caveat(
            f"Those whom {key} keeps home meet nobody, not even their own household, so it averts more than it would."
        )
    if response.lasts is None and response.end is None and (response.when or response.start is None):
        since = "once it is set off" if response.when else "from the outset"
        yield Caveat(f"{key} has no `lasts`, so {since}, people stay home until the last day.")
    if response.vaccinate and response.among.vaccinated is None:
        yield Caveat(
            f"Under {key}, those who accept a dose stay home all the same. To let them come, give it "
            "among = { vaccinated = false }."
        )
    if response.counted_from == "last case" and not (response.test or isolates_on_symptoms(spec)):
        yield Caveat(
            f"Cases among those whom {key} keeps home are not found, so they do not renew it. That needs "
            "isolation.on_symptoms, or a `test` of its own."
        )


def run_caveats(policy: PolicyView, _: PolicyView) -> Iterator[Caveat]:
    if (summary := policy.outcome.once(response_summaries).get(policy.position)) is None:
        return
    spec = policy.case.spec
    for name, share_begun in summary.select("response", "p_begun").rows():
        key, response = dotted(("responses", name)), spec.named(Response)[name]
        if not share_begun and not any(holds for _, holds in reasons_never_to_begin(spec, name, response)):
            yield Caveat(f"{key} was not set off in any run, so the figures say nothing of what it would do.")
        elif 0 < share_begun < _SELDOM and policy.outcome.manifest.scenario.observed:
            yield Caveat(
                f"{key} was seldom set off, so the figures do not show what acting now would do. To see that, remove "
                "its `when`.",
                f"{percent(share_begun)} of the runs",
            )
        if share_begun and response.test and not policy.summary["samples"]:
            yield Caveat(f"Nobody was tested under {key}, since none of its people could come while it was in force.")
