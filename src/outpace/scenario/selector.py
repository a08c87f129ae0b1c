"""`among`: which people a key applies to."""

from typing import Annotated, Any

from pydantic import ConfigDict, RootModel

from outpace.scenario.fields import Kind
from outpace.scenario.units import parse_number, shown

VACCINATED = "vaccinated"


class Selector(RootModel[dict[str, Any]]):
    """For each column a value, a list of values, or a range as a table with `min` and `max`."""

    model_config = ConfigDict(frozen=True)

    @property
    def vaccinated(self) -> bool | None:
        return self.root.get(VACCINATED)

    @property
    def columns(self) -> dict[str, Any]:
        return {name: wanted for name, wanted in self.root.items() if name != VACCINATED}

    def __hash__(self) -> int:
        return hash(frozenset(self.root))

    def __str__(self) -> str:
        parts = [f"{name} {_in_words(wanted)}" for name, wanted in self.columns.items()]
        if self.vaccinated is not None:
            parts.insert(0, "the vaccinated" if self.vaccinated else "the unvaccinated")
        return ", ".join(parts) or "everyone"


def _in_words(wanted: Any) -> str:
    if isinstance(wanted, dict):
        return " ".join(f"{word} {wanted[key]}" for key, word in (("min", "from"), ("max", "up to")) if key in wanted)
    return " or ".join(map(str, wanted)) if isinstance(wanted, list) else str(wanted)


def _parse(value: object) -> Selector:
    if not isinstance(value, dict):
        raise ValueError(f'must be a table such as {{ team = "night" }}, not {shown(value)}')
    for name, wanted in value.items():
        if name == VACCINATED:
            if not isinstance(wanted, bool):
                raise ValueError(f"vaccinated must be true or false, not {shown(wanted)}")
        elif isinstance(wanted, dict):
            if not wanted or set(wanted) - {"min", "max"}:
                raise ValueError(f"the range for {name} takes min and max, not {shown(wanted)}")
            for bound in wanted.values():
                parse_number(bound)
        else:
            items = wanted if isinstance(wanted, list) else [wanted]
            if not items or not all(isinstance(item, str | int | float) for item in items):
                raise ValueError(f"{name} must be a value, a list of values or a range, not {shown(wanted)}")
    return Selector(value)


EVERYONE = Selector({})
Among = Annotated[Selector, Kind("selector", _parse)]
