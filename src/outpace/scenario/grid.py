"""Every policy in every setting, and what the layers do to each other on the way."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from outpace.errors import InputError, listed
from outpace.scenario.advantages import poorest_of
from outpace.scenario.choices import Choice
from outpace.scenario.measure_keys import measure_keys
from outpace.scenario.overlay import COMMAND_LINE, Edit, Key, flatten
from outpace.scenario.presets import parts_asked_by
from outpace.scenario.presets.switching import PresetSwitch
from outpace.scenario.recipe import Recipe, optional_table
from outpace.scenario.scenario import BASELINE, DEFAULT_SETTING, Case, Variation
from outpace.scenario.schema import SpecSchema
from outpace.scenario.shared_keys import SharedValue, shared_values
from outpace.scenario.spec import Spec
from outpace.scenario.units import dotted

_MOST_UNPICKED = 100  # combinations of one policy
_OF_THE_WORLD = [name for name, keys in measure_keys().items() if keys.describes_the_world]


class Grid:
    """Settings by policies, with the overrides that come after both."""

    def __init__(
        self,
        top: Choice,
        settings: dict[str, Choice],
        policies: dict[str, Choice],
        final: list[Edit],
        source: str,
        analyzed: list[Key],
    ) -> None:
        """`analyzed` are the keys that an analysis varies, and what it judges by."""
        self.top, self.settings, self.policies, self.final, self.source = (top, settings, policies, final, source)
        self.notes: list[str] = []
        choices = [top, *settings.values(), *policies.values()]
        written = [
            leaf
            for choice in choices
            for edit in [*choice.edits, *(edit for values in choice.vary.values() for edit in values)]
            for leaf in flatten(SpecSchema, edit.key, edit.value)
        ]
        self.optional_tables = frozenset(optional_table(key) for key, _ in written) - {()}
        written += [leaf for edit in final for leaf in flatten(SpecSchema, edit.key, edit.value)]
        self.asked = parts_asked_by([*(key for key, value in written if value is not False), *analyzed])
        for choice in choices:
            for edit in final:
                if edit.key in choice.vary:
                    choice.vary[edit.key] = [edit]
                else:
                    choice.drop_overridden(edit)
                    choice.reach_into_varied(edit)

    def cases(
        self,
        settings: list[str],
        policies: list[str],
        most: int,
        tried: list[Edit],
        refusals: dict[str, InputError] | None = None,
    ) -> Iterator[Case]:
        """`tried` are the values that an analysis would try. With `refusals`, a setting that fails goes there."""
        shared = {name: self._shared_vary(self.settings[name]) for name in settings}
        size = sum(shared[name].size for name in settings) * sum(self.policies[name].size for name in policies)
        if size > most:
            raise InputError(f"{self.source}: vary: {size:,} combinations; at most {most:,} can run at once.")
        self.notes += [*self._added_variants(), *self._overridden(settings, policies), *self._never_varied()]
        self.notes += self._undone_settings(settings, policies)
        position, values = 0, list(shared_values(self.policies, tried))
        for setting in settings:
            for policy in policies:
                if both := shared[setting].vary.keys() & self.policies[policy].vary.keys():
                    raise InputError(
                        f"{self.source}: {dotted(min(both))} is varied by both setting {setting} and policy "
                        f"{policy}. Vary it in one."
                    )
            try:
                cases = list(self._cases_in(setting, shared[setting], policies, values, position))
            except InputError as error:
                if refusals is None:
                    raise
                refusals[setting] = error
                continue
            yield from cases
            position += len(cases)
        if refusals and not position:  # then the fault is not in one row
            raise next(iter(refusals.values()))

    def _cases_in(
        self, setting: str, varied: Choice, policies: list[str], values: list[SharedValue], position: int
    ) -> Iterator[Case]:
        for setting_values in varied.combinations():
            below = [*self.top.edits, *self.settings[setting].edits, *setting_values]
            usual = self._recipe(below, setting, BASELINE).spec()
            below += self._lacking(values, usual, usual)
            built = [
                (
                    policy,
                    each,
                    *self._built([*below, *self.policies[policy].edits, *each], setting, policy, values, usual),
                )
                for policy in policies
                for each in self.policies[policy].combinations()
            ]
            specs = [*(spec for *_, spec in built), *self._unpicked(below, setting, policies)]
            poorest = poorest_of(specs, usual)
            for policy, policy_values, recipe, spec in built:
                names = _variation(setting, setting_values), _variation(policy, policy_values)
                yield Case(*names, spec, position, recipe, poorest)
            position += len(built)

    def _built(
        self, edits: list[Edit], setting: str, policy: str, values: list[SharedValue], baseline: Spec
    ) -> tuple[Recipe, Spec]:
        recipe = self._recipe(edits, setting, policy)
        spec = recipe.spec()
        if more := self._lacking(values, spec, baseline):
            recipe = self._recipe([*edits, *more], setting, policy)
            spec = recipe.spec()
        self.notes += PresetSwitch.of(edits, self.final).notes(spec)
        unlike = [name for name in _OF_THE_WORLD if spec.has(name) != baseline.has(name)]
        for name in unlike + ["costs.currency"] * (spec.currency != baseline.currency):
            raise InputError(
                f"{self.source}: {name}: policies cannot be compared unless all have it alike. Give it at the top "
                f"level.{recipe.context}"
            )
        return recipe, spec

    def _unpicked(self, below: list[Edit], setting: str, picked: list[str]) -> Iterator[Spec]:
        for name, policy in self.policies.items():
            for values in itertools.islice(policy.combinations(), _MOST_UNPICKED * (name not in picked)):
                with suppress(InputError):  # it is refused once it is picked
                    yield self._recipe([*below, *policy.edits, *values], setting, name).spec()

    def _recipe(self, edits: list[Edit], setting: str, policy: str) -> Recipe:
        return Recipe(edits, self.final, self.optional_tables, self.source, self._context(setting, policy), self.asked)

    def _lacking(self, values: list[SharedValue], spec: Spec, baseline: Spec) -> list[Edit]:
        lacking = [value for value in values if value.is_lacked_by(spec, baseline)]
        self.notes += [value.note for value in lacking]
        return [value.edit for value in lacking]

    def _undone_settings(self, settings: list[str], policies: list[str]) -> Iterator[str]:
        for setting in settings:
            choice = self.settings[setting]
            keys = [key for edit in choice.edits for key, _ in flatten(SpecSchema, edit.key, edit.value) if key]
            for key in dict.fromkeys([*keys, *self._shared_vary(choice).vary]):
                names = [
                    f'"{name}"'
                    for name in policies
                    if _sets(self.policies[name], key) or key in self.policies[name].vary
                ]
                if names:
                    yield f"The settings' {dotted(key)} has no effect on {listed(names)}: a policy's value holds."

    def _overridden(self, settings: list[str], policies: list[str]) -> Iterator[str]:
        for key, value in (leaf for edit in self.final for leaf in flatten(SpecSchema, edit.key, edit.value)):
            for choices, names in ((self.settings, settings), (self.policies, policies)):
                if changed := [f'"{name}"' for name in names if _sets(choices[name], key, but=value)]:
                    yield f"--set replaces {dotted(key)} in {listed(changed)}, so a name may no longer be true."

    def _never_varied(self) -> Iterator[str]:
        for key, (first, *_) in self.top.vary.items():
            if all(self._shared_vary(each).vary.get(key) is not self.top.vary[key] for each in self.settings.values()):
                yield f"vary.{dotted(key)} at the top level has no effect: every setting has its own value."
            names = [f'"{name}"' for name, choice in self.settings.items() if _sets(choice, key)]
            if names and first.origin.source == COMMAND_LINE:
                yield f"--set vary replaces {dotted(key)} in {listed(names)}."

    def _added_variants(self) -> list[str]:
        """A slip in the name of a variant adds one, which may or may not be meant."""
        known = [table[1] for table in self.optional_tables if table[0] == "variants" and len(table) > 1]
        names = dict.fromkeys(edit.key[1] for edit in self.final if edit.key[0] == "variants" and len(edit.key) > 2)
        beside = ", ".join(sorted(known))
        return [f"--set adds a variant '{name}' beside {beside}." for name in names if known and name not in known]

    def _shared_vary(self, setting: Choice) -> Choice:
        """What the top level varies is varied in every setting that does not fix it. --set comes after them all."""
        shared = Choice(vary=dict(self.top.vary))
        for edit in setting.edits:
            shared.drop_overridden(edit)
        shared.vary.update(setting.vary)
        last = {key: edits for key, edits in self.top.vary.items() if edits[0].origin.source == COMMAND_LINE}
        for first, *_ in last.values():
            shared.drop_overridden(first)
        return replace(shared, vary=shared.vary | last)

    def _context(self, setting: str, policy: str) -> str:
        if len(self.settings) * len(self.policies) == 1:
            return ""
        return f" (In policy {policy}" + (".)" if setting == DEFAULT_SETTING else f", setting {setting}.)")


def _sets(choice: Choice, key: Key, but: object = None) -> bool:
    """Whether it gives the key a value of its own, other than that one."""
    leaves = dict(leaf for edit in choice.edits for leaf in flatten(SpecSchema, edit.key, edit.value))
    return bool(leaves.get(key, but) != but)


def _variation(name: str, values: tuple[Edit, ...]) -> Variation:
    return Variation(name, ({".".join(edit.key): edit.value for edit in values}))
