"""The sections for how people respond and how their contacts are reached: behavior, masks, an app and tracers."""

from typing import Annotated, Self

from pydantic import model_validator

from outpace.scenario.fields import (
    Amount,
    Contacts,
    Count,
    Duration,
    Interval,
    KeyProblem,
    Kind,
    Section,
    Share,
    Text,
    number,
    whole,
)
from outpace.scenario.units import parse_days, parse_number, parse_seconds

LEVELS = ("normal", "minimal", "moderate", "maximal")
TRIGGERS = ("on_symptoms", "on_positive", "on_call", "on_notification")
TRIGGER_DAYS = 17.0
Lookback = Annotated[float, number(1, 60, parse_days)]
Hours = Annotated[
    float,
    Kind(
        "hours, 0 to 24, or with a unit",
        number(
            0, 24, lambda value: parse_seconds(value) / 3600 if isinstance(value, str) else parse_number(value)
        ).parse,
    ),
]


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
    """How long a positive, a call or a notification stays in force."""
    relax_on_negative: Share = 0.0
    """Chance that a negative result without symptoms ends a restriction, and the call or notification behind it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        for trigger in TRIGGERS:
            for level, chance in getattr(self, trigger):
                if chance and getattr(self.contacts, level) is None:
                    raise KeyProblem(
                        (trigger, level), f"needs that level's contacts a day, as behavior.contacts.{level}"
                    )
        return self


class Worn(Section):
    """The chance of putting on a mask, which then stays on. A share alone is that at the start."""

    shorthand = "normal"

    normal: Share = 0.0
    """At the start."""
    minimal: Share = 0.0
    """On moving to minimal restriction."""
    moderate: Share = 0.0
    """On moving to moderate restriction."""
    maximal: Share = 0.0
    """On moving to maximal restriction."""


class Masks(Section):
    """Masks lower the risk of a contact."""

    effect: Share
    """Each masked party multiplies the risk by 1 less this."""
    worn: Worn = Worn(normal=1.0)


class App(Section):
    """An app that notifies the contacts of users who test positive."""

    adoption: Share
    """Share of people who run it."""
    detection: Share = 1.0
    """Chance that it links a contact between two users."""
    false_discovery: Annotated[float, number(0, 0.99)] = 0.0
    """Share of its links that are to uninfected users who were no contact."""
    upload: Share = 1.0
    """Daily chance that a user with a positive result sets off the notifications."""
    lookback: Lookback = 14.0
    """How far back links are notified."""


class Tracing(Section):
    """Contact tracers who work through one list of calls."""

    tracers: Count
    """People who make the calls. With none there is no list."""
    hours_per_day: Hours = 8.0
    """Hours that each can spend on calls, every day of the week."""
    hourly_cost: Amount = 0.0
    """Cost of a tracer's hour, used or not."""
    reports_positive: Share = 1.0
    """Daily chance that someone with a positive result joins the list, for an interview."""
    reports_notification: Share = 0.0
    """Chance that someone whom the app notifies joins it, for an alert."""
    recall: Share = 1.0
    """Chance that an interview lists a contact, for an alert."""
    lookback: Lookback = 14.0
    """How far back an interview asks."""
    answer: Share = 1.0
    """Chance that a call is answered."""
    attempts: Annotated[int, whole(1, 100)] = 3
    """Calls to one person, a day or more apart, before giving up."""
    interview_hours: Hours = 1.0
    """Length of an interview."""
    alert_hours: Hours = 0.1
    """Length of an alert."""
    missed_hours: Hours = 0.05
    """Time lost on a missed call."""

    @property
    def hours(self) -> float:
        return self.tracers * self.hours_per_day


class QuarantineTest(Section):
    """Leaving quarantine early on a negative result."""

    assay: Text
    """Name of the assay."""
    after: Interval
    """Time in quarantine until the sample."""


class Quarantine(Section):
    """Staying away after a tracer's alert or the app's notification."""

    days: Duration
    """Length of a quarantine, from the alert or notification."""
    compliance: Share = 1.0
    """Share of people who do so whenever they are told; the others never do."""
    contact: Share = 0.0
    """Share of normal contact that remains."""
    release_test: QuarantineTest | None = None
