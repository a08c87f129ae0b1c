"""People and contacts without the rest of a scenario, for the `network` commands."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from outpace.errors import InputError
from outpace.scenario.fields import SectionT
from outpace.scenario.loader import load_scenario
from outpace.scenario.overlay import Draft, Edit, Origin
from outpace.scenario.problems import validated
from outpace.scenario.scenario import BASELINE
from outpace.scenario.site import Mixing, Population, Synthetic
from outpace.scenario.sources import NetworkFile
from outpace.scenario.spec import Spec
from outpace.scenario.units import split_key

_OPTIONS = Origin("options", Path())


def load_network_file(keys: Mapping[str, Any]) -> tuple[Population, NetworkFile]:
    of_roster = {key: value for key, value in keys.items() if split_key(key)[0] == "roster"}
    of_network = {key: value for key, value in keys.items() if key not in of_roster}
    return _section(Population, of_roster), _section(NetworkFile, of_network)


def load_region(keys: Mapping[str, Any]) -> tuple[Population, Mixing]:
    return Population(synthetic=_section(Synthetic, keys)), Mixing()


def load_people(scenario: Path, overrides: Mapping[str, Any], region: Mapping[str, Any]) -> Spec:
    """The first setting's baseline."""
    of_region = {f"population.synthetic.{key}": value for key, value in region.items()}
    spec = load_scenario(scenario, overrides, policies=[BASELINE])._cases[0].spec
    if of_region:
        if not spec.population.synthetic:
            raise InputError(f"{scenario}: --{next(iter(region))} is for a synthetic region, and this has none.")
        spec = load_scenario(scenario, {**overrides, **of_region}, policies=[BASELINE])._cases[0].spec
    if not spec.has_contacts:
        raise InputError(f"{scenario}: it has no network: no mixing.network, mixing.groups or population.synthetic.")
    return spec


def _section(schema: type[SectionT], keys: Mapping[str, Any]) -> SectionT:
    draft = Draft(schema)
    for key, value in keys.items():
        draft.apply(Edit(split_key(key), value, _OPTIONS))
    return validated(draft, schema, _OPTIONS.source)
