"""Who starts vaccinated, and who starts immune."""

from typing import NamedTuple

import numpy as np

from outpace.compiled.draws import draw, purpose, quantile, stream
from outpace.compiled.jit import Array, kernel
from outpace.disease.course import round_up
from outpace.engine.lottery import Lottery, among_few, hold_lottery, new_lottery
from outpace.engine.people import NEVER, Chosen, People, set_state, storable
from outpace.engine.run_values import BlockValues
from outpace.engine.states import RECOVERED, STAGE, STATES, SUSCEPTIBLE
from outpace.files.roster import Roster
from outpace.population.groups import shuffled
from outpace.scenario.by_run import IMMUNE
from outpace.scenario.distributions import QUANTILES
from outpace.scenario.site import Population

_IMMUNITY_LEFT = purpose("immunity left")
_TYPICAL = purpose("typically vaccinated")


class Stratum(NamedTuple):
    """A role, or everyone."""

    role: str | None
    rows: range
    share: float | None

    @property
    def wanted(self) -> int:
        return int((self.share or 0.0) * len(self.rows) + 0.5)

    def lottery(self, name: str, mask: int, value: int, size: int) -> Lottery:
        members = np.zeros(size, dtype=np.uint8)
        members[self.rows.start : self.rows.stop] = 1
        if self.role is None:
            return new_lottery(name, mask, value, members)
        return among_few(new_lottery(f"{name} among {self.role}", mask, value, members))


def strata(population: Population, roster: Roster, key: str) -> list[Stratum]:
    """With their shares of `vaccinated` or `immune`."""
    found, start = [], 0
    for role, share in population.shares(key).items():
        size = roster.size if role is None else population.people[role].count
        found.append(Stratum(role, range(start, start + size), share))
        start += size
    return found


def vaccinated_in(stratum: Stratum, roster: Roster) -> int:
    return int(roster.vaccinated.sum()) if stratum.share is None and roster.vaccinated is not None else stratum.wanted


def count_vaccinated(population: Population, roster: Roster) -> int:
    return sum(vaccinated_in(each, roster) for each in strata(population, roster, "vaccinated"))


def typically_vaccinated(population: Population, roster: Roster) -> Array:
    """Marks as many people as start vaccinated, for figures that hold for all runs."""
    marks = np.zeros(roster.size, dtype=bool)
    for stratum in strata(population, roster, "vaccinated"):
        if stratum.share is None and roster.vaccinated is not None:
            return roster.vaccinated.astype(bool)
        marks[stratum.rows.start + shuffled(len(stratum.rows), _TYPICAL)[: stratum.wanted]] = True
    return marks


def count_immune(population: Population, roster: Roster) -> int:
    return sum(each.wanted for each in strata(population, roster, "immune"))


def make_immune(people: People, chosen: Chosen, immune: list[Stratum], immunity: Array, values: BlockValues) -> None:
    """`immunity` is a quantile table of its whole length."""
    for stratum in (each for each in immune if each.share):
        lottery = stratum.lottery("immune at start", STAGE, SUSCEPTIBLE, people.size)
        if IMMUNE in values:
            lottery = lottery._replace(wanted=values.of(IMMUNE, 0) * len(stratum.rows) + 0.5)
        hold_lottery(people, lottery, 0, stratum.wanted, chosen)
        _recover_chosen(people, chosen, _time_left(immunity))


def _time_left(lengths: Array) -> Array:
    """At a random moment. That falls into a long immunity more often than into a short one."""
    if lengths[0] >= NEVER:
        return lengths
    edges = np.concatenate([[0.0], lengths])
    lived = np.concatenate([[0.0], np.cumsum(np.diff(edges) * np.arange(QUANTILES, 0, -1))])
    return np.asarray(np.interp((np.arange(QUANTILES) + 0.5) / QUANTILES * lived[-1], lived, edges), dtype=np.float32)


@kernel
def _recover_chosen(people: People, chosen: Chosen, days_left: Array) -> None:
    for run in range(len(people.keys)):
        key = stream(people.keys[run], _IMMUNITY_LEFT)
        for person in chosen.people[run, : chosen.sizes[run]]:
            people.next_event[run, person] = storable(max(1, round_up(quantile(days_left, draw(key, person, 0), 0))))
            set_state(people, run, person, (people.state[run, person] & (STATES - 1)) | RECOVERED)
