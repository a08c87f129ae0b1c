"""The overlays that make one case, from which it can be made again with further values."""

from collections.abc import Sequence
from dataclasses import dataclass

from outpace.scenario.measure_keys import measure_keys
from outpace.scenario.overlay import Draft, Edit, Key, Named, Tree, shape_at
from outpace.scenario.presets import preset_edit
from outpace.scenario.presets.switching import PresetSwitch
from outpace.scenario.problems import validated
from outpace.scenario.schema import SpecSchema
from outpace.scenario.spec import Spec


@dataclass(frozen=True)
class Recipe:
    edits: Sequence[Edit]
    final: Sequence[Edit]  # from --set
    optional_tables: frozenset[Key]  # those that some case of the scenario has
    source: str
    context: str  # names the case, in an error
    further: Sequence[Edit] = ()  # from an analysis

    def spec(self, further: Sequence[Edit] = ()) -> Spec:
        return validated(self.draft(further), SpecSchema, self.source, self.context)

    def draft(self, further: Sequence[Edit] = ()) -> Draft:
        draft = self._overlaid(self.edits, further)
        disease = draft.tree.get("disease")
        if isinstance(disease, dict) and "preset" in disease:
            preset = preset_edit(disease["preset"], draft.origin(("disease", "preset")))
            edits = PresetSwitch.of(self.edits, [*self.final, *self.further, *further]).edits
            return self._overlaid([preset, *edits], further)
        return draft

    def _overlaid(self, edits: Sequence[Edit], further: Sequence[Edit]) -> Draft:
        draft = Draft(SpecSchema)
        for edit in edits:
            draft.apply(edit)
        for edit in self.final:
            # Changing a program must not start half of it in the policies that lack it.
            table = optional_table(edit.key)
            if table not in self.optional_tables or _has(draft.tree, table):
                draft.apply(edit)
        for edit in (*self.further, *further):
            draft.apply(edit)
        return draft


def optional_table(key: Key) -> Key:
    """The named table or the optional section that a key is in, if any."""
    if isinstance(shape_at(SpecSchema, key[:1]), Named):
        return key[:2]
    measure = measure_keys().get(key[0]) if len(key) > 1 else None
    return key[:1] if measure and measure.set_only_where_present else ()


def _has(tree: Tree, key: Key) -> bool:
    return isinstance(tree.get(key[0]), dict) and all(name in tree[key[0]] for name in key[1:])
