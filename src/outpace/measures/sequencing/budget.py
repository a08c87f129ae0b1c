"""One policy's PCR tests and sequences, day by day."""

from typing import NamedTuple

from outpace.compiled.by_run import of_run
from outpace.compiled.draws import draw, purpose, stream
from outpace.compiled.jit import helper, kernel
from outpace.compiled.scan import find_due
from outpace.engine.block import Block
from outpace.engine.people import NEVER, People
from outpace.engine.signals import Signals
from outpace.measures.isolation.rules import Stays, is_willing, isolate
from outpace.measures.sequencing.allocation import Allocation, RecentPositives
from outpace.measures.sequencing.batches import Batches
from outpace.measures.sequencing.case_list import CaseList, infection_of, place_of
from outpace.measures.sequencing.own_picks import OwnPicks
from outpace.measures.sequencing.pcr import Pcr, positives_of
from outpace.measures.sequencing.sequencer import Sequencer, count_candidates, new_sequencer, run_sequencer
from outpace.measures.sequencing.strategy import defines
from outpace.measures.sequencing.survey import Survey

_COMPLYING = purpose("isolating after surveillance")


class Screen(NamedTuple):
    """The PCR tests, which several budgets can share."""

    cases: CaseList
    pcr: Pcr
    recent: RecentPositives | None


class Budget:
    def __init__(
        self,
        block: Block,
        survey: Survey,
        screen: Screen,
        cases: CaseList,
        batches: Batches | None,
        stays: Stays | None,
    ) -> None:
        """`cases` lists those who may be sequenced."""
        self.block, self.survey, self.screen, self.cases, self.stays = block, survey, screen, cases, stays
        self.pcr, self.lab = screen.pcr, new_sequencer(block, survey)
        self.on_offer = (batches.cases, batches.pcr) if batches else (cases, screen.pcr)
        self.allocation = Allocation(self.lab.budgets, survey.totals, survey.weights, screen.recent)
        self.own = OwnPicks(block, survey.own, survey.replays) if survey.own else None

    def tell_yesterdays(self, day: int) -> None:
        if self.survey.section.isolate and day:
            _tell_yesterdays(self.block.people, self.cases, self.pcr, self.lab, self.stays, self.block.signals, day)

    def test_own_picks(self, day: int) -> None:
        assert self.own
        self.own.test(self.screen.cases, self.pcr, day)

    def sequence(self, day: int) -> None:
        people, own = self.block.people, self.own
        count_candidates(people, self.cases, self.pcr, self.lab, day)
        self.allocation.update(day)
        if own:
            own.note_positives(self.cases, self.pcr, day)
        if own and defines(self.survey.own, "for_sequencing"):
            own.sequence(*self.on_offer, self.lab, day)
        else:
            run_sequencer(people, *self.on_offer, self.lab, day)
        if own:
            own.note_sequences(self.lab, day)


@helper
def _tell(
    people: People,
    stays: Stays | None,
    signals: Signals | None,
    run: int,
    person: int,
    sampled: int,
    day: int,
    false: bool,
) -> None:
    if signals is not None:
        signals.flagged[run, person] = day
        if signals.positive[run, person] <= sampled:  # or it tells them nothing new
            signals.positive[run, person] = day
    if stays is not None:
        bits = draw(stream(people.keys[run], _COMPLYING), person, sampled)
        if is_willing(people, stays, run, person, bits, of_run(stays.on_positive, run)):
            isolate(people, stays, run, person, day, sampled if stays.from_sample else day, false, False)


@kernel
def _tell_yesterdays(
    people: People, cases: CaseList, pcr: Pcr, lab: Sequencer, stays: Stays | None, signals: Signals | None, day: int
) -> None:
    """Sequencing comes after the day's contacts, so its results are acted on the next morning."""
    for run in range(len(people.keys)):
        for entry in positives_of(pcr, run, 0, day - 1):
            _tell(people, stays, signals, run, cases.people[place_of(entry)], day - 1, day, not infection_of(entry))
        for person in people.scratch[: find_due(lab.result_day[run], day - 1, people.scratch)]:
            lab.result_day[run, person] = NEVER
            _tell(people, stays, signals, run, person, lab.sample_day[run, person], day, False)
