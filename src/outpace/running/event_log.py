"""The event log. It compares each evening with the one before, so it cannot change a run."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.engine import states
from outpace.engine.block import Block, Happening
from outpace.engine.conduct import AT_HOME, LEVEL, MASKED, OFF_SITE, SENT_HOME, TOO_ILL
from outpace.engine.rules import Output, Rules
from outpace.engine.signals import Signals
from outpace.engine.variants import OUTSIDE
from outpace.scenario.effects import LEVELS
from outpace.scenario.variants import RESIDENT

_STAGES = {
    states.PRESYMPTOMATIC: "presymptomatic",
    states.SYMPTOMATIC: "symptomatic",
    states.ASYMPTOMATIC: "asymptomatic",
}
_TOLD = ("positive", "negative", "notified", "called")
# A person's events of one day are in this order.
EVENTS = (
    *("recovered", "susceptible", "infected", *_STAGES.values(), "other_illness", "released", "left_quarantine"),
    "came_back",
    *("sampled", "positive", "negative", "uploaded", "notified", "missed_call", "called"),
    *(*LEVELS, "masked", "isolated", "quarantined", "sent_home", "vaccinated", "stopped", "treated"),
)


class EventLog(Rules):
    def __init__(self, block: Block, signals: Signals, measures: Sequence[Rules]) -> None:
        self.block, self.signals, self.measures = block, signals, measures
        self.state, self.conduct, self.infections = (block.column(0, np.uint16) for _ in range(3))
        self.assays = list(block.world.spec.assays)
        self.parts: list[Array] = []
        self.viral_loads: list[Array] = []
        self.whole: pl.DataFrame | None = None

    def resume(self, earlier: Self | None) -> None:
        """It begins with the infections that are under way, as it does with starting cases."""
        people = self.block.people
        stage = people.state & states.STAGE
        is_infected = (stage != states.SUSCEPTIBLE) & (stage != states.RECOVERED)
        self.state[:], self.infections[:] = (
            people.state,
            people.times_infected - (is_infected & (stage != states.NOBODY)),
        )

    def count(self, day: int) -> None:
        people, conduct = self.block.people, self.block.conduct.now if self.block.conduct else self.conduct
        conduct = conduct & ~np.uint16(
            OFF_SITE | TOO_ILL | MASKED * (day not in self.block.world.spec.effects.mask_days)
        )
        changed = (people.state != self.state) | (conduct != self.conduct) | (people.times_infected != self.infections)
        for name in _TOLD:
            changed |= getattr(self.signals, name) == day
        begun = {event: who for measure in self.measures for event, who in measure.begun(day).items()}
        for who in begun.values():
            changed |= who
        where = np.nonzero(changed & (people.state & states.PADDING == 0))
        for event, happened in self._events(where, conduct, begun, day).items():
            self._add(Happening(event, where[0][happened], where[1][happened]), day)
        if illnesses := self.block.illnesses:
            runs, ill = np.nonzero(illnesses.onset == day)
            self._add(Happening("other_illness", runs, ill), day)
        for happening in self.block.happenings:
            self._add(happening, day)
        self.block.happenings.clear()
        self.state[where], self.conduct[where] = people.state[where], conduct[where]
        self.infections[where] = people.times_infected[where]

    def _events(
        self, where: tuple[Array, ...], conduct: Array, begun: Mapping[str, Array], day: int
    ) -> dict[str, Array]:
        people = self.block.people
        state, was, own, used_to = people.state[where], self.state[where], conduct[where], self.conduct[where]
        stage, earlier = state & states.STAGE, was & states.STAGE
        infected = people.times_infected[where] > self.infections[where]  # a dose can take one back
        infected |= (stage == states.EXPOSED) & (people.infection["began"][where] == day)
        ill, was_ill = ((each == states.EXPOSED) | (each & states.INFECTIOUS != 0) for each in (stage, earlier))
        events = {
            "infected": infected,
            "recovered": was_ill & (infected | ~ill) | infected & ~ill,
            "susceptible": (stage == states.SUSCEPTIBLE) & (stage != earlier),
            "vaccinated": state & ~was & states.VACCINATED,
            "masked": own & ~used_to & MASKED,
            "sent_home": own & ~used_to & SENT_HOME,
            "came_back": used_to & ~own & SENT_HOME,
        }
        for begins, ends, before, now in (
            ("isolated", "released", was & states.ISOLATED, state & states.ISOLATED),
            ("quarantined", "left_quarantine", used_to & AT_HOME, own & AT_HOME),
        ):
            events[begins] = begun[begins][where] if begins in begun else np.zeros(len(state), dtype=bool)
            events[ends] = (before != 0) & ((now == 0) | events[begins])
        if self.block.slots:  # a newcomer came as they are, and the uninfected can come more than once
            known = self.infections[where] > 0
            events |= {name: (events[name] != 0) & known for name in ("vaccinated", "masked")}
        events |= {name: (stage == value) & (infected | (stage != earlier)) for value, name in _STAGES.items()}
        events |= {name: (own & LEVEL == level) & (used_to & LEVEL != level) for level, name in enumerate(LEVELS)}
        events |= {name: getattr(self.signals, name)[where] == day for name in _TOLD}
        return {name: happened != 0 for name, happened in events.items()}

    def _add(self, happening: Happening, day: int) -> None:
        people, strains, (event, runs, persons, assay, viral_loads) = self.block.people, self.block.strains, happening
        assert strains
        part = np.full((7, len(runs)), OUTSIDE, dtype=np.int64)
        part[0], part[1], part[3] = runs, day, EVENTS.index(event)
        part[2] = people.names[runs, persons] if self.block.slots else persons
        if event == "infected":  # starting cases can have been infected before day 0
            part[1], part[4] = people.infection["began"][runs, persons], strains.infector[runs, persons]
            part[5] = strains.strain[runs, persons]
        if assay is not None:
            part[6] = self.assays.index(assay)
        self.parts.append(part)
        self.viral_loads.append(np.full(len(runs), np.nan) if viral_loads is None else viral_loads)

    def record(self, output: Output) -> None:
        self.whole = self._frame(output.runs.start) if self.whole is None else self.whole
        output.tables["events"] = self.whole

    def _frame(self, first_run: int) -> pl.DataFrame:
        world, names = self.block.world, ("run", "day", "person", "event", "infector", "variant", "assay")
        log = pl.DataFrame(dict(zip(names, np.concatenate(self.parts, axis=1), strict=True)))
        log = log.with_columns(
            pl.col("run") + first_run,
            pl.col(names[4:]).replace(OUTSIDE, None),
            pl.Series("viral_load", np.concatenate(self.viral_loads), nan_to_null=True),
        ).sort(names[:4], maintain_order=True)
        roster = world.roster
        ids = roster.frame[roster.id_column].cast(pl.String) if roster.id_column else None
        return log.drop("assay", "viral_load").with_columns(
            pl.Series("event", EVENTS).gather(log["event"]),
            pl.Series("variant", [RESIDENT, *world.spec.variants]).gather(log["variant"]),
            *(
                (pl.lit(None, pl.String) if ids is None else ids.gather(log[name])).alias(f"{name}_id")
                for name in ("person", "infector")
            ),
            pl.Series("assay", self.assays, dtype=pl.String).gather(log["assay"]),
            log["viral_load"],
        )
