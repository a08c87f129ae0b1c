"""The whole schema, put together from the site's sections and what the measures and analyses declare."""

import functools
from typing import Annotated, Any

from pydantic import Field, create_model

from outpace.discovery import declared
from outpace.scenario.dates import require_dates
from outpace.scenario.effects import Effects
from outpace.scenario.fields import Amount, Label, Section, SectionT, Text
from outpace.scenario.measure_keys import Price, dated_sections, measure_keys
from outpace.scenario.spec import Spec
from outpace.scenario.study_keys import StudyKeys

INFECTION_PRICE = Price("infection", "One infection.", "an infection", "infections")
LOST_DAY_PRICE = Price(
    "lost_day",
    "A scheduled day on which a person is kept away, for any reason.",
    "a day lost",
    "days_lost",
    Label("Cost of a lost day"),
)
PRICES = (LOST_DAY_PRICE, *(price for keys in measure_keys().values() for price in keys.prices), INFECTION_PRICE)
_CURRENCY = (
    Annotated[Text | None, Label("Currency")],
    Field(None, description='Shown with money, such as `"$"` or `"EUR"`. Nothing is converted.'),
)
OBSERVING = {name for name, keys in measure_keys().items() if keys.observes}


class _SpecWithMeasures(Spec):
    @functools.cached_property
    def effects(self) -> Effects:
        effects = Effects()
        for name, section in dated_sections(self).items():
            require_dates(self, section, name)
        for keys in measure_keys().values():
            keys.apply(self, effects)
        return effects


def _extended(base: type[SectionT], name: str, fields: dict[str, Any], about: str | None) -> type[SectionT]:
    """It has to be assigned to `name` in this module, where pickle looks for it."""
    return create_model(name, __base__=base, __module__=__name__, __doc__=about, **fields)


def _field(section: Any, *, named: bool = False) -> tuple[Any, Any]:
    return (dict[str, section], {}) if named else (section | None, None)


Costs = _extended(
    Section,
    "Costs",
    {"currency": _CURRENCY}
    | {price.key: (Annotated[Amount, price.label], Field(0.0, description=price.meaning)) for price in PRICES},
    "Prices beyond those in the assays' and measures' own sections, all in one currency.",
)
_OF_MEASURES = {name: _field(keys.section, named=bool(keys.entry_name)) for name, keys in measure_keys().items()}
SpecSchema: type[Spec] = _extended(
    _SpecWithMeasures, "SpecSchema", _OF_MEASURES | {"costs": (Costs, Costs())}, Spec.__doc__
)
_OF_ANALYSES = {name: _field(section) for name, section in declared("analyses", "keys").items()}
StudySchema = _extended(StudyKeys, "StudySchema", _OF_ANALYSES, StudyKeys.__doc__)
