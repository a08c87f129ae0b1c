"""Diseases that a scenario can start from. Each is a TOML file here, with the source of every figure."""

import copy
import functools
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from outpace.errors import InputError, listed, suggest
from outpace.scenario.documents import read_document
from outpace.scenario.fields import parse_share
from outpace.scenario.overlay import Edit, Key, Origin, Tree
from outpace.scenario.units import dotted, shown

PRESETS = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"), key=lambda path: path.stem)}

# Parts that a preset can hold back, so that older scenarios keep their results, and the keys that ask for each.
_ASKED_BY: dict[str, tuple[Key, ...]] = {
    "symptom_days": (("isolation", "until_well"), ("isolation", "preset"), ("disease", "too_ill")),
    "severity": (
        ("severity",),
        ("treatment", "severity"),
        ("population", "people", "*", "age"),
        *(("costs", name) for name in ("illness", "admission", "death")),
        *(("optimize", name) for name in ("illnesses", "admissions", "deaths")),
    ),
}
_MEASURES = {"vaccination": "vaccine", "isolation": "usual rule of isolation"}


def parts_asked_by(keys: Iterable[Key]) -> frozenset[str]:
    def starts_with(key: Key, start: Key) -> bool:
        return len(key) >= len(start) and all(wanted in ("*", own) for own, wanted in zip(key, start, strict=False))

    return frozenset(
        part for key in keys for part, starts in _ASKED_BY.items() if any(starts_with(key, each) for each in starts)
    )


@dataclass(frozen=True)
class Preset:
    name: str
    tree: Tree

    @property
    def description(self) -> str:
        return str(self.tree["about"]["description"])

    @property
    def r0_allows_for_immunity(self) -> bool:
        return "r0_without_immunity" in self.tree["about"]

    @property
    def summary(self) -> str:
        among = "already allows for immunity" if self.r0_allows_for_immunity else "is for people without immunity"
        vaccine = "a vaccine" if "vaccination" in self.tree else "no vaccine"
        return f"R0 {self.tree['disease']['r0']:g} {among}. Tests: {listed(list(self.tree['assays']))}; {vaccine}."

    @property
    def origin(self) -> Origin:
        return Origin(f"preset {self.name}", PRESETS[self.name].parent)

    def figure(self, key: Key) -> float:
        return parse_share(_at(self.tree, key))

    def foundation(self, written: Tree, asked: Collection[str]) -> Edit:
        """What lies below everything that the scenario has written."""
        held_back = set(self.tree["about"].get("on_request", ())).difference(asked)
        disease = {key: copy.deepcopy(value) for key, value in self.tree["disease"].items() if key not in held_back}
        own_curve = _at(written, ("disease", "viral_load")) or {}
        if "tail" in (curve := disease.get("viral_load", {})) and isinstance(own_curve, dict):
            is_other = any(own_curve.get(key, curve[key]) != curve[key] for key in ("last", "scale"))
            if is_other:  # the tail continues the preset's curve, and no other
                del curve["tail"]
        tree = {"disease": disease} | ({} if "severity" in held_back else {"severity": self.tree["severity"]})
        return Edit((), tree, self.origin)

    def figures_for(self, key: Key, wanted: object) -> Tree:
        """For the table at this key, whose `preset` is `wanted`. Raises ValueError where there are none."""
        if key[0] in _MEASURES:
            if key[0] not in self.tree:
                raise ValueError(f"{self.name} has no {_MEASURES[key[0]]}. Leave this out, or give your own figures.")
            return dict(self.tree[key[0]])
        if wanted not in (tests := self.tree["assays"]):
            others = listed([shown(name) for name in tests])
            raise ValueError(f"{self.name} has no such test, only {others}. Choose that, or give your own figures.")
        return dict(tests[wanted])


def tables_with_preset(written: Tree) -> dict[Key, Any]:
    """Those that take their figures from the disease's preset, each with what it asks for."""
    assays = _at(written, ("assays",))
    tests = {("assays", name): _at(assays, (name, "preset")) for name in (assays if isinstance(assays, dict) else ())}
    measures: dict[Key, Any] = {(name,): True for name in _MEASURES if _at(written, (name, "preset")) is True}
    return measures | {key: kind for key, kind in tests.items() if kind in ("rapid", "pcr")}


def _at(tree: Any, key: Key) -> Any:
    return functools.reduce(lambda table, name: table.get(name) if isinstance(table, dict) else None, key, tree)


def find_preset(name: object, named_at: Origin | None = None) -> Preset:
    if not isinstance(name, str) or name.lower() not in PRESETS:
        hint = suggest(str(name), PRESETS, what="presets")
        place = f"{named_at.source}: {dotted((*named_at.prefix, 'disease', 'preset'))}: there" if named_at else "There"
        raise InputError(f"{place} is no preset {shown(name)}. {hint}")
    return _read(name.lower())


@functools.cache
def _read(name: str) -> Preset:
    return Preset(name, read_document(PRESETS[name], [])[0])
