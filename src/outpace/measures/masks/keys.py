"""The keys of masks."""

from collections.abc import Iterator
from typing import Annotated

from outpace.scenario.dates import days_in_force
from outpace.scenario.effects import LEVELS, Effects
from outpace.scenario.fields import Day, Label, Section, Share
from outpace.scenario.measure_keys import Column, Cost, MeasureKeys, PossibleWarning, Price, Unpriced, UnusedKey
from outpace.scenario.spec import Spec


class Worn(Section):
    """The chance of putting on a mask, which then stays on. A share alone is that at the start."""

    shorthand = "normal"

    normal: Annotated[Share, Label("People who wear one")] = 0.0
    """At the start."""
    minimal: Share = 0.0
    """On moving to minimal restriction."""
    moderate: Share = 0.0
    """On moving to moderate restriction."""
    maximal: Share = 0.0
    """On moving to maximal restriction."""


class Masks(Section):
    """Masks lower the risk of a contact."""

    effect: Annotated[Share, Label("Risk that a mask removes")]
    """Each masked party multiplies the risk by 1 less this."""
    worn: Worn = Worn(normal=1.0)
    """If absent, everyone wears one from the start."""
    start: Day | None = None
    """The first day on which masks are worn."""
    end: Day | None = None
    """The last such day."""


def _apply(spec: Spec, effects: Effects) -> None:
    if masks := spec.section(Masks):
        effects.changes_conduct, effects.mask_effect = True, masks.effect
        effects.masks_worn = tuple(getattr(masks.worn, level) for level in LEVELS)
        effects.mask_days = days_in_force(spec, masks)


def _warnings(spec: Spec) -> Iterator[PossibleWarning]:
    masks = spec.section(Masks)
    if spec.price("mask_day"):
        yield UnusedKey("costs.mask_day has no effect without [masks]."), not (masks or spec.effects.hands_out_masks)
    if masks:
        yield "Masks have no effect: masks.effect is 0.", not masks.effect
        if any(share for level, share in masks.worn if level != "normal") or not (
            masks.worn.normal or spec.effects.hands_out_masks
        ):
            warning = "Masks are put on only at the start without [behavior]: see masks.worn.normal."
            yield warning, not spec.has("behavior")


def _unpriced(spec: Spec) -> Iterator[Unpriced]:
    if spec.unbounded and spec.price("mask_day") and spec.has("masks"):
        yield Unpriced("the masks of everyone who is not simulated in an unbounded population")


_PRICE_LABEL = Label("Cost of a day in a mask", if_set=True)
KEYS = MeasureKeys(
    section=Masks,
    title="Masks",
    apply=_apply,
    warnings=_warnings,
    columns=(
        Column("mask_days", "person-days in a mask, without the isolated; if unbounded, those of cases", "n_masked"),
    ),
    cost=Cost("mask_cost", "the cost of days in a mask", spent_on="masks"),
    prices=(Price("mask_day", "One person's day in a mask.", "a day masked", "n_masked", _PRICE_LABEL, "masks"),),
    unpriced=_unpriced,
    circumstances=("effect",),
    template={"effect": 0.3, "worn": {"normal": 0.8}},
)
