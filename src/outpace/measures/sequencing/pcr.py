"""The day's PCR tests among people without symptoms.

Only the infectious are drawn one by one. For the others it is enough to draw how many are tested.
"""

import numpy as np

from outpace.compiled.draws import Bits, draw, mix, purpose, stream, uniform
from outpace.compiled.hints import prefetch
from outpace.compiled.jit import Array, helper, kernel, slicer
from outpace.compiled.sampling import binomial, deal, hypergeometric, put_back
from outpace.compiled.sorting import sort
from outpace.compiled.structs import Struct
from outpace.engine.block import Block
from outpace.engine.people import People
from outpace.engine.states import is_infected
from outpace.measures.sequencing.case_list import (
    NO_STRAIN,
    SILENT,
    WELL,
    CaseList,
    count_before,
    in_group,
    infection_of,
    listed,
    new_entry,
    place_of,
    prefetch_groups,
    strain_of,
)
from outpace.measures.sequencing.survey import PCR_MEMORY, RANDOM, REPLAYS_A_WORD, STRATEGIES, TOP, Survey
from outpace.population.groups import NO_GROUP

_PCR = purpose("surveillance pcr")
_COUNTS, _SILENT_ORDER, _WELL_ORDER, _RESULT = range(4)
_BATCH = 512
TESTED, POSITIVE = range(2)


class Pcr(Struct):
    strategy: int
    compliance: float
    sensitivity: float
    specificity: float
    in_order: bool  # positives have to be sorted
    budgets: Array  # today's, by run, replay and group
    memory: Array  # by run, word of replays, and place
    positives: Array  # today's entries, by run and replay; a false one has NO_STRAIN
    counts: Array  # by TESTED or POSITIVE, run, replay and day
    groups: Array  # as `World.group_codes`
    by_group: Array  # the first replay's counts, by kind, run and group
    deck: Array


def new_pcr(block: Block, survey: Survey, deck: Array) -> Pcr:
    section, world, runs = survey.section, block.world, len(block.people.keys)
    size, days, replays = world.roster.size, world.spec.days, section.repeats
    return Pcr(
        STRATEGIES.index(section.strategy_for_pcr),
        section.compliance,
        section.sensitivity,
        section.specificity,
        survey.ranking.is_ordered,
        budgets=np.zeros((runs, replays, len(survey.pcr_weights)), dtype=np.int64),
        memory=np.zeros((runs, -(-replays // REPLAYS_A_WORD), size), dtype=PCR_MEMORY),
        positives=np.empty((runs, replays, min(size, section.pcr_per_day)), dtype=np.int64),
        counts=np.zeros((2, runs, replays, days), dtype=np.int32),
        groups=world.group_codes,
        by_group=np.zeros((2, runs, world.group_count), dtype=np.int64),
        deck=deck,
    )


@slicer
def positives_of(pcr: Pcr, run: int, replay: int, day: int) -> Array:
    return pcr.positives[run, replay, : pcr.counts[POSITIVE, run, replay, day]]


@helper
def _is_known(pcr: Pcr, run: int, replay: int, entry: int) -> bool:
    memory = pcr.memory[run, replay // REPLAYS_A_WORD, place_of(entry)]
    return bool((memory["infection"] == infection_of(entry)) & (memory["positive"] >> replay % REPLAYS_A_WORD & 1))


@helper
def _record(cases: CaseList, pcr: Pcr, run: int, replay: int, day: int, entry: int, positive: bool) -> None:
    pcr.counts[TESTED, run, replay, day] += 1
    if replay == 0:
        for column in range(len(pcr.groups)):
            group = pcr.groups[column, cases.people[place_of(entry)]]
            if group != NO_GROUP:
                pcr.by_group[TESTED, run, group] += 1
                pcr.by_group[POSITIVE, run, group] += positive
    if not positive:
        return
    pcr.positives[run, replay, pcr.counts[POSITIVE, run, replay, day]] = entry
    pcr.counts[POSITIVE, run, replay, day] += 1
    if strain_of(entry) != NO_STRAIN:
        memory = pcr.memory[run, replay // REPLAYS_A_WORD, place_of(entry)]
        if memory["infection"] != infection_of(entry):
            memory["infection"], memory["positive"] = infection_of(entry), 0
        memory["positive"] |= 1 << replay % REPLAYS_A_WORD


@helper
def _entry_at(people: People, cases: CaseList, run: int, place: int) -> int:
    person = cases.people[place]
    infection = people.times_infected[run, person] * is_infected(people.state[run, person])
    strain = NO_STRAIN if cases.status[run, place] == WELL else cases.strain[run, person]
    return int(new_entry(place, infection, strain))


@helper
def _invite(cases: CaseList, pcr: Pcr, run: int, replay: int, day: int, entry: int, key: Bits) -> None:
    bits = draw(key, place_of(entry), _RESULT)
    if uniform(bits) < pcr.compliance:
        chance = 1.0 - pcr.specificity if strain_of(entry) == NO_STRAIN else pcr.sensitivity
        _record(cases, pcr, run, replay, day, entry, uniform(mix(bits)) < chance)


@helper
def _end_of_reach(
    pcr: Pcr, run: int, replay: int, untestable: Array, silent: Array, start: int, stop: int, budget: int
) -> int:
    """The place up to which the strategy picks."""
    if pcr.strategy == RANDOM:
        return stop
    wanted = budget if pcr.strategy == TOP else (stop - start - len(untestable) + 3) // 4
    end, seen, known = start, 0, 0
    while True:
        further = min(stop, start + wanted + count_before(untestable, end) + known)
        if further == end:
            return end
        end = further
        while pcr.strategy == TOP and seen < len(silent) and place_of(silent[seen]) < end:
            known += _is_known(pcr, run, replay, silent[seen])
            seen += 1


@helper
def _test_group(
    people: People, cases: CaseList, pcr: Pcr, run: int, replay: int, day: int, group: int, key: Bits
) -> None:
    start, wanted = cases.edges[group], pcr.budgets[run, replay, group]
    untestable = in_group(cases, listed(cases, run, cases.untestable), group)
    silent = in_group(cases, listed(cases, run, SILENT), group)
    end = _end_of_reach(pcr, run, replay, untestable, silent, start, cases.edges[group + 1], wanted)
    cards = count_before(silent, end)
    well = well_left = end - start - cards - count_before(untestable, end)
    # A known positive who is drawn is passed over, and another draw is made from the rest.
    dealt = 0
    while wanted and well_left + cards > dealt:
        wanted = min(wanted, well_left + cards - dealt)
        hits = hypergeometric(draw(key, dealt, _COUNTS), cards - dealt, well_left, wanted)
        well_left, wanted = well_left - wanted + hits, 0
        deal(pcr.deck, dealt, hits, cards, draw(key, 0, _SILENT_ORDER))
        drawn, dealt = pcr.deck[dealt : dealt + hits], dealt + hits
        for card in drawn:
            prefetch(pcr.memory[run, replay // REPLAYS_A_WORD], place_of(silent[card]))
        for card in drawn:
            entry = silent[card]
            if _is_known(pcr, run, replay, entry):
                wanted += 1
            else:
                _invite(cases, pcr, run, replay, day, entry, key)
    put_back(pcr.deck, dealt)

    tested = binomial(draw(key, -1, _COUNTS), well - well_left, pcr.compliance)
    false = binomial(draw(key, -2, _COUNTS), tested, 1.0 - pcr.specificity)
    named = tested if replay == 0 and len(pcr.groups) else false  # outcomes by group need the negatives too
    pcr.counts[TESTED, run, replay, day] += tested - named
    dealt = found = 0
    while found < named:
        more = min(named - found, _BATCH)
        deal(pcr.deck, dealt, more, end - start, draw(key, 0, _WELL_ORDER))
        drawn, dealt = pcr.deck[dealt : dealt + more], dealt + more
        for card in drawn:
            prefetch_groups(cases, pcr.groups, start + card)
        for card in drawn:
            place = start + card
            if cases.status[run, place] == WELL:
                entry = _entry_at(people, cases, run, place) if found < false else new_entry(place, 0, NO_STRAIN)
                _record(cases, pcr, run, replay, day, entry, found < false)
                found += 1
    put_back(pcr.deck, dealt)


@kernel
def run_pcr(people: People, cases: CaseList, pcr: Pcr, day: int) -> None:
    for run in range(len(people.keys)):
        for replay in range(pcr.counts.shape[2]):
            key = draw(stream(people.keys[run], _PCR), replay, day)
            for group in range(pcr.budgets.shape[2]):
                if pcr.budgets[run, replay, group]:
                    _test_group(people, cases, pcr, run, replay, day, group, draw(key, group, 0))
            if pcr.in_order:
                sort(positives_of(pcr, run, replay, day))


@kernel
def list_testable(people: People, cases: CaseList, pcr: Pcr, run: int, replay: int, group: int, entries: Array) -> int:
    count = 0
    for place in range(cases.edges[group], cases.edges[group + 1]):
        entries[count] = entry = _entry_at(people, cases, run, place)
        status = cases.status[run, place]
        count += status == WELL or (status == SILENT and not _is_known(pcr, run, replay, entry))
    return count


@kernel
def run_picked_pcr(people: People, cases: CaseList, pcr: Pcr, run: int, replay: int, day: int, entries: Array) -> None:
    key = draw(stream(people.keys[run], _PCR), replay, day)
    for entry in entries:
        _invite(cases, pcr, run, replay, day, entry, key)
