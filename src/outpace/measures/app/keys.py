"""The keys of the app."""

from collections.abc import Iterator
from typing import Annotated

from outpace.measures.tracing.keys import RESPONSES, active_tracing, warn_if_ignored
from outpace.scenario.effects import Effects
from outpace.scenario.fields import Day, Flag, Label, Lookback, Section, Share, number
from outpace.scenario.measure_keys import Column, MeasureKeys, PossibleWarning, Unpriced, UnusedKey
from outpace.scenario.spec import Spec
from outpace.scenario.units import whole_days


class App(Section):
    """An app that notifies the contacts of users who test positive."""

    adoption: Annotated[Share, Label("People who use the app")]
    """Share of people who run it."""
    detection: Share = 1.0
    """Chance that it links a contact between two users."""
    each_side: Flag = False
    """Each phone has that chance of its own, and a person is notified only if their own phone detected the contact."""
    false_discovery: Annotated[float, number(0, 0.99)] = 0.0
    """Share of its links that are to uninfected users who were no contact."""
    upload: Share = 1.0
    """Daily chance that a user with a positive result sets off the notifications."""
    lookback: Lookback = 14.0
    """How far back links are notified."""
    start: Day | None = None
    """The first day on which a positive result sets it off."""
    end: Day | None = None
    """The last day on which it notifies anyone."""


def active_app(spec: Spec) -> App | None:
    app = spec.section(App)
    return app if app and app.adoption else None


def _apply(spec: Spec, effects: Effects) -> None:
    if app := active_app(spec):
        spec.require_contacts("app")
        effects.lookback = max(effects.lookback, whole_days(app.lookback))


def _warnings(spec: Spec) -> Iterator[PossibleWarning]:
    if app := active_app(spec):
        if app.each_side:
            yield UnusedKey("app.each_side has no effect with a detection of 100%."), app.detection == 1
        reported = bool((tracing := active_tracing(spec)) and tracing.reports_notification)
        yield from warn_if_ignored(spec, "The app", "on_notification", "notified", passed_on=reported)


KEYS = MeasureKeys(
    section=App,
    title="Exposure app",
    apply=_apply,
    warnings=_warnings,
    up_to_own_measures=("without a testing program",),
    columns=(
        Column("uploads", "positives that set off the app"),
        Column("notifications", "people notified, each at most once a day"),
        Column("uninfected_notifications", "those who were not infected at the time"),
    ),
    unpriced=lambda spec: [Unpriced("the app")] if active_app(spec) else [],
    template={"adoption": 0.4},
    needs_one_of=RESPONSES,
    needs_contacts=True,
)
