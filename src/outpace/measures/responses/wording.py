"""A response in one sentence."""

from collections.abc import Iterator

from outpace.errors import count_of, listed
from outpace.measures.responses.keys import Response
from outpace.measures.testing.keys import Program
from outpace.report.text.wording import dates_text, day_text, duration, every_text, given_percent, price_text
from outpace.scenario.selector import Selector
from outpace.scenario.spec import Spec
from outpace.scenario.units import whole_days


def sentence(response: Response, spec: Spec) -> str:
    doings = list(_doings(response, spec)) or ["do nothing different"]
    what = listed(doings, len(doings))
    text = f"{_occasion(response)}, {_people(response)} {what}{',' * (what != 'stay home')}{_timing(response)}"
    return f"{text[0].upper()}{text[1:]}."


def _days(days: float) -> str:
    """As it is carried out."""
    return duration(float(max(1, whole_days(days))))


def _occasion(response: Response) -> str:
    when, group = response.when, f"any {response.by.replace('_', ' ')}" if response.by else "the site"
    since = "" if response.start is None else f"from {day_text(response.start)}"
    if not when:
        return since or "from the outset"
    if when.cases:
        within = f" within {_days(when.within)}" if when.within else ""
        condition = f"when {group} has {count_of(when.cases, 'known case')}{within}"
    else:
        share, place = given_percent(when.absent or 0), f"{'in' if response.by else 'at'} {group}"
        condition = f"when {share} of the people who are due {place} are absent"
    return ", ".join(filter(None, [since, condition]))


def _people(response: Response) -> str:
    among = response.among
    who = {None: "the people" if among.columns else "all the people", True: "the vaccinated", False: "the unvaccinated"}
    columns = f" with {Selector(among.columns)}" * bool(among.columns)
    there = " in it" * bool(response.by and response.when) or f" who have a {response.by}" * bool(response.by)
    return f"{who[among.vaccinated]}{there}{columns}{', apart from known cases,' * response.exempt_cases}"


def _share(share: float, verb: str = "do") -> str:
    return f" ({given_percent(share)} {verb})" * (share < 1)


def _tested(test: Program) -> str:
    days = f" on {listed([day.title() for day in test.weekdays], 7)}" if test.weekdays else ""
    limits = [f"only {test.among}"] * bool(test.among.root)
    limits += [f"on offer only{dates_text(test)}"] * bool(test.start or test.end is not None)
    limits += [f"{given_percent(test.uptake)} take part"] * (test.uptake < 1)
    limits += [f"{given_percent(test.attendance)} of the tests are taken"] * (test.attendance < 1)
    how_often = f" {every_text(test.interval) if test.every else 'when they ask'}{f', but only{days}' * bool(days)}"
    if days and test.every and test.interval == 1:
        how_often = days
    return f"are tested with {test.assay}{how_often}" + f" ({'; '.join(limits)})" * bool(limits)


def _doings(response: Response, spec: Spec) -> Iterator[str]:
    """Staying home comes last, so that nothing else reads as a way out of it."""
    ways_out = []
    if response.test and response.test_to_stay and response.staying_home:
        ways_out.append(_tested(response.test))
    elif response.test:
        yield _tested(response.test)
    if response.vaccinate and response.staying_home and response.among.vaccinated is False:
        ways_out.append(f"accept a dose{_share(response.vaccinate)}")
    elif response.vaccinate:
        if_none = " if they have had none" * (response.among.vaccinated is None)
        yield f"are offered a dose{if_none}{_share(response.vaccinate, 'accept')}"
    if drug := response.prophylaxis:
        price = f" and costs {price_text(drug.price_per_day, spec.currency)} a day" * bool(drug.price_per_day)
        cut = given_percent(1 - drug.susceptibility)
        yield f"take a drug{_share(drug.uptake)} that cuts their risk by {cut}{price}"
    if masks := response.masks:
        yield f"wear masks{_share(masks.worn)} that each cut risk by {given_percent(response.mask_effect(spec) or 0)}"
    if response.contact < 1:
        yield f"keep {given_percent(response.contact)} of their contact"
    if response.staying_home:
        yield f"stay home{_share(response.staying_home)}" + f" unless they {' or '.join(ways_out)}" * bool(ways_out)


def _timing(response: Response) -> str:
    delay = whole_days(response.delay)
    begins = ("", " from the next day")[delay] if delay < 2 else f" from {delay} days later"
    last = "the last day" if response.end is None else day_text(response.end)
    if response.lasts is None:
        return f"{begins} until {last}"
    renewed = ", counted afresh with each new case" * (response.counted_from == "last case")
    return f" for {_days(response.lasts)}{begins}{renewed}" + f", and not after {last}" * (response.end is not None)
