"""A loaded scenario: every policy in every setting, validated."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from outpace.errors import InputError, count_of, listed
from outpace.scenario.advantages import Qualities
from outpace.scenario.recipe import Recipe
from outpace.scenario.selector import Selector
from outpace.scenario.sites import Sites
from outpace.scenario.spec import Spec
from outpace.scenario.study_keys import StudyKeys

BASELINE = "baseline"
DEFAULT_SETTING = "default"


@dataclass(frozen=True)
class Variation:
    """A setting or a policy, with one value for each key that it varies."""

    name: str
    values: Mapping[str, Any]
    words: str = ""  # for its label, in place of the values

    @property
    def label(self) -> str:
        if not self.values and not self.words:
            return self.name
        return f"{self.name} ({self.words or self.details})"

    @property
    def details(self) -> str:
        return ", ".join(
            f"{self._short(key).replace('_', ' ')} {_in_words(key, value)}" for key, value in self.values.items()
        )

    def _short(self, key: str) -> str:
        """The shortest ending of a key that tells it from the others."""
        parts = key.split(".")
        for length in range(1, len(parts)):
            if sum(other.split(".")[-length:] == parts[-length:] for other in self.values) == 1:
                return ".".join(parts[-length:])
        return key


def _in_words(key: str, value: Any) -> str:
    if key.endswith(".every") and isinstance(value, int | float):
        return f"{value:g} day{'s' * (value != 1)}"
    return str(Selector(value)) if key.endswith(".among") and isinstance(value, dict) else value_text(value)


def value_text(value: Any) -> str:
    if isinstance(value, dict | list | bool | int | float):
        return json.dumps(value, separators=(",", ":"), default=str, ensure_ascii=False)
    return str(value)


@dataclass(frozen=True)
class Case:
    """One policy in one setting."""

    setting: Variation
    policy: Variation
    spec: Spec
    baseline: int  # the position of the case that this one is compared with
    recipe: Recipe = field(repr=False, compare=False)
    poorest: Qualities = field(repr=False, compare=False)  # among all the policies, in its setting

    @property
    def label(self) -> str:
        in_setting = "" if self.setting.label == DEFAULT_SETTING else f" in setting {self.setting.label}"
        return f"policy {self.policy.label}{in_setting}"


@dataclass(frozen=True, repr=False)
class Scenario:
    """What `outpace.load` returns. The attributes without an underscore are public, and none can be changed."""

    name: str
    description: str | None
    runs: int
    seed: int
    warnings: tuple[str, ...]
    _source: str
    _keys: StudyKeys
    _cases: tuple[Case, ...]
    _sites: Sites | None = None

    def _without_sites(self, refusals: Mapping[str, InputError]) -> "Scenario":
        assert self._sites
        kept = [(position, case) for position, case in enumerate(self._cases) if case.setting.name not in refusals]
        moved = {old: new for new, (old, _) in enumerate(kept)}
        cases = tuple(replace(case, baseline=moved[case.baseline]) for _, case in kept)
        sites, old_notes = self._sites.without(refusals), self._sites.notes()
        warnings = (*sites.notes(), *(each for each in self.warnings if each not in old_notes))
        return replace(self, _cases=cases, _sites=sites, warnings=warnings)

    @property
    def policies(self) -> tuple[str, ...]:
        """Their names, the baseline first. A policy that varies keys is named once."""
        return tuple(dict.fromkeys(case.policy.name for case in self._cases))

    @property
    def settings(self) -> tuple[str, ...]:
        """Their names. A scenario that defines none has the one setting "default"."""
        return tuple(dict.fromkeys(case.setting.name for case in self._cases))

    def __repr__(self) -> str:
        names = (f"{kind} {listed(list(map(repr, getattr(self, kind))), 8)}" for kind in ("policies", "settings"))
        size = f"{count_of(len(self._cases), 'combination')} x {count_of(self.runs, 'run')}"
        return f"<Scenario {self.name!r}: {'; '.join(names)}; {size}>"
