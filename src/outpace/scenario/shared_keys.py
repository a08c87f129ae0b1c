"""What only a policy says of how well a measure works holds under every policy, whichever of them run."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from outpace.scenario.choices import Choice
from outpace.scenario.measure_keys import SharedKeys, measure_keys
from outpace.scenario.overlay import Draft, Edit
from outpace.scenario.schema import SpecSchema
from outpace.scenario.spec import Spec
from outpace.scenario.units import dotted


@dataclass(frozen=True)
class SharedValue:
    keys: SharedKeys
    edit: Edit
    given_in: str

    def is_lacked_by(self, spec: Spec, baseline: Spec) -> bool:
        section = getattr(baseline, self.edit.key[0])
        return self.keys.lacked_by(spec) and all(getattr(section, name, None) is None for name in self.keys.names)

    @property
    def note(self) -> str:
        return (
            f"{dotted(self.edit.key)} is given only in {self.given_in}. It is used for {self.keys.whom} under any "
            "policy; put it at the top level to say so."
        )


def shared_values(policies: Mapping[str, Choice], tried: Sequence[Edit]) -> Iterator[SharedValue]:
    """One for each set of keys on which the policies, and the values that an analysis would try, agree."""
    for section, measure, shared in (
        (name, keys, each) for name, keys in measure_keys().items() for each in keys.shared
    ):
        stacks = [(f"[{dotted(edit.origin.prefix)}]", [edit]) for edit in tried if edit.key[0] == section]
        for name, policy in policies.items():
            varied = [[edit] for key, edits in policy.vary.items() if key[0] == section for edit in edits]
            stacks += [(f'policy "{name}"', [*policy.edits, *more]) for more in varied or [[]]]
        stated = {}
        for given_in, edits in stacks:
            for edit in _values_of(section, shared.names, edits):
                with suppress(ValueError):  # its own policy is refused, with the reason
                    parsed = measure.section.model_validate({edit.key[1]: edit.value})
                    stated[repr(parsed)] = SharedValue(shared, edit, given_in)
        if len(stated) == 1:
            yield from stated.values()


def _values_of(section: str, names: Sequence[str], edits: Sequence[Edit]) -> Iterator[Edit]:
    draft = Draft(SpecSchema)
    for edit in edits:
        draft.apply(edit)
    if isinstance(table := draft.tree.get(section), dict):
        for name in names:
            if name in table and (origin := draft.origin((section, name))):
                yield Edit((section, name), table[name], origin)
