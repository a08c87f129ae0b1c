"""The keys of behavior."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import model_validator

from outpace.scenario.effects import LEVELS, TRIGGER_DAYS, Effects
from outpace.scenario.fields import Contacts, Day, Interval, KeyProblem, Section, Share
from outpace.scenario.measure_keys import Column, MeasureKeys, PossibleWarning, Unpriced, UnusedKey
from outpace.scenario.spec import Spec

TRIGGERS = ("on_symptoms", "on_positive", "on_call", "on_notification")


class LevelContacts(Section):
    """Contacts a day at each level of restriction, rounded down. The normal level has `mixing.contacts`."""

    minimal: Contacts | None = None
    """While cautious."""
    moderate: Contacts | None = None
    """While keeping apart."""
    maximal: Contacts | None = None
    """While staying home."""

    @model_validator(mode="before")
    @classmethod
    def _check(cls, given: object) -> object:
        if isinstance(given, dict) and "normal" in given:
            raise KeyProblem(("normal",), "the normal level's contacts go in mixing.contacts")
        return given


class LevelChances(Section):
    """The daily chance of each level while a trigger is in force. The strictest success wins."""

    minimal: Share = 0.0
    """Chance of minimal restriction."""
    moderate: Share = 0.0
    """Chance of moderate restriction."""
    maximal: Share = 0.0
    """Chance of maximal restriction."""


class Behavior(Section):
    """People cut their contacts by degrees after symptoms, a positive result, a call or a notification."""

    contacts: LevelContacts = LevelContacts()
    on_symptoms: LevelChances = LevelChances()
    on_positive: LevelChances = LevelChances()
    on_call: LevelChances = LevelChances()
    on_notification: LevelChances = LevelChances()
    days: Interval = TRIGGER_DAYS
    """How long a positive, a call or a notification stays in force. While one is, nobody relaxes their level."""
    relax_on_negative: Share = 0.0
    """Chance that a negative result without symptoms ends a restriction, and the call or notification behind it."""
    relax_to: Literal["normal", "redrawn"] = "normal"
    """The level after such a result. A `redrawn` one is that of a random person, if it is no stricter than before."""
    start: Day | None = None
    """The first day on which people restrict their contacts."""
    end: Day | None = None
    """The last such day."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for trigger in TRIGGERS:
            for level, chance in getattr(self, trigger):
                if chance and getattr(self.contacts, level) is None:
                    raise KeyProblem(
                        (trigger, level), f"needs that level's contacts a day, as behavior.contacts.{level}"
                    )
        return self

    @property
    def levels_chosen(self) -> set[str]:
        return {level for trigger in TRIGGERS for level, chance in getattr(self, trigger) if chance}


def _apply(spec: Spec, effects: Effects) -> None:
    if behavior := spec.section(Behavior):
        spec.require_contacts("behavior")
        effects.changes_conduct = effects.reads_signals = True
        effects.level_contacts = tuple(getattr(behavior.contacts, level) for level in LEVELS[1:])
        effects.heeds_symptoms |= any(dict(behavior.on_symptoms).values())
        effects.signal_days = behavior.days
        effects.seconds_a_person_day += 3e-9


def _warnings(spec: Spec) -> Iterator[PossibleWarning]:
    behavior = spec.section(Behavior)
    if spec.mixing.contacts is not None:
        yield (
            UnusedKey("mixing.contacts has no effect on a network without [behavior]."),
            spec.on_network and not behavior,
        )
    if behavior:
        if behavior.relax_to != "normal":
            yield (
                UnusedKey("behavior.relax_to has no effect without relax_on_negative."),
                not behavior.relax_on_negative,
            )
        warning = "Nobody ever changes their behavior: give chances, as in behavior.on_symptoms.minimal."
        yield warning, not behavior.levels_chosen and "days" not in behavior.model_fields_set  # which tests follow too


def _unpriced(spec: Spec) -> Iterator[Unpriced]:
    if (behavior := spec.section(Behavior)) and behavior.levels_chosen:
        yield Unpriced("days on which people cut their contacts", column="restricted_days")


KEYS = MeasureKeys(
    section=Behavior,
    title="Behavior",
    apply=_apply,
    warnings=_warnings,
    unpriced=_unpriced,
    circumstances=tuple(Behavior.model_fields),
    lower_is_better=("contacts", "relax_on_negative"),
    columns=(
        Column("restricted_days", "person-days in quarantine or at a level above normal, without the isolated"),
        Column("uninfected_restricted_days", "those of people who were not infected at the time"),
    ),
)
