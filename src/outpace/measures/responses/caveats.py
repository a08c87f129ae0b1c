"""Where a response does not do what it seems to."""

from collections.abc import Iterator

from outpace.files.tables.table import column_name
from outpace.measures.responses.keys import KEYS, Response
from outpace.measures.responses.results import response_summaries
from outpace.measures.testing.caveats import staying_untested
from outpace.report.parts import Caveat, rounded_up
from outpace.report.view import PolicyView
from outpace.results.manifest import CaseRecord
from outpace.scenario.spec import Spec
from outpace.scenario.units import dotted

_HOMES = ("household", "household_id", "hid", "home", "family")


def caveats(case: CaseRecord, _: CaseRecord) -> Iterator[Caveat]:
    spec = case.spec
    for name, response in spec.named(Response).items():
        key = dotted(("responses", name))
        yield from rounded_up(f"{key}.delay", response.delay)
        yield from rounded_up(f"{key}.lasts", response.lasts)
        yield from rounded_up(f"{key}.when.within", response.when and response.when.within)
        if response.test and response.test_to_stay:
            yield from staying_untested(spec, f"{key}.test", response.test)
        if response.by and response.when and not _may_mix_by(spec, response.by):
            yield Caveat(
                f"People meet those of their own {response.by} no more than anyone else, so {key} averts less than it "
                f'would if they did. Say so with a key such as mixing.groups.{response.by} = "4 hours".'
            )
        if response.staying_home and _has_homes(spec, response):
            yield Caveat(
                f"Those whom {key} keeps home meet nobody, not even their own household, so it averts more than it "
                "would."
            )
        if response.staying_home and response.when and response.lasts is None and response.end is None:
            yield Caveat(f"{key} has no `lasts`, so once it is set off, people stay home until the last day.")
        if response.staying_home and response.vaccinate and response.among.vaccinated is None:
            yield Caveat(
                f"Under {key}, those who accept a dose stay home all the same. To let them come, give it "
                "among = { vaccinated = false }."
            )


def _may_mix_by(spec: Spec, column: str) -> bool:
    """A file or a region has contacts of its own, which may well follow the column."""
    own_contacts = spec.mixing.network or spec.population.synthetic
    return spec.on_network and bool(own_contacts or column_name(column) in map(column_name, spec.mixing.groups))


def _has_homes(spec: Spec, response: Response) -> bool:
    columns = map(column_name, [*spec.mixing.groups, response.by or ""])
    return spec.on_network and bool(spec.population.synthetic or any(each in _HOMES for each in columns))


def run_caveats(policy: PolicyView, _: PolicyView) -> Iterator[Caveat]:
    if (summary := policy.outcome.once(response_summaries).get(policy.position)) is None:
        return
    explained = [warning for warning, holds in KEYS.warnings(policy.case.spec) if holds]
    for name in summary.filter(p_begun=0)["response"]:
        key = dotted(("responses", name))
        if not any(warning.startswith(f"{key} ") for warning in explained):
            yield Caveat(f"{key} was not set off in any run, so the figures say nothing of what it would do.")
