"""The day's sequences, picked from the people with symptoms and the day's PCR positives."""

import numpy as np

from outpace.compiled.draws import Bits, draw, mix, purpose, quantile, quantile_table, stream, uniform
from outpace.compiled.hints import prefetch
from outpace.compiled.jit import Array, helper, kernel
from outpace.compiled.sampling import deal, put_back
from outpace.compiled.structs import Struct
from outpace.disease.course import round_up
from outpace.engine.block import Block
from outpace.engine.people import NEVER, People, storable
from outpace.measures.sequencing.case_list import (
    INELIGIBLE,
    NO_STRAIN,
    SICK,
    CaseList,
    count_before,
    days_waited,
    in_group,
    infection_of,
    listed,
    place_of,
    prefetch_groups,
    strain_of,
)
from outpace.measures.sequencing.pcr import Pcr, positives_of
from outpace.measures.sequencing.strategy import UNREAD
from outpace.measures.sequencing.survey import REPLAYS_A_WORD, SEQUENCING_MEMORY, STRATEGIES, TOP, TOP_QUARTILE, Survey
from outpace.population.groups import NO_GROUP
from outpace.scenario.units import MAX_DAYS

_SEQUENCING = purpose("sequencing")
_ORDER, _RESULT = range(2)
CANDIDATES = ("symptomatic_candidates", "pcr_candidates")


class Sequencer(Struct):
    strategy: int
    compliance: float
    failure: float
    delays: Array
    budgets: Array  # today's, by run, replay and group
    picks: Array  # room for one day's entries
    memory: Array  # by run, word of replays, and place
    sequences: Array  # by run, replay and day
    found: Array  # whether a result shows a variant, by run, replay, variant and day
    groups: Array  # as `World.group_codes`
    group_sequences: Array  # over all replays, by run and group
    group_found: Array  # the first such day, by run, replay, variant and group
    group_finds: Array  # a bit for each replay with such a result, by run, word of replays, variant, group and day
    outcomes: Array  # today's, by run and replay, as `PastResults` takes them; empty without a user's strategy
    candidates: Array  # the first replay's, by kind, run and day,
    left_out: Array  # for which it lists the entries that it remembers
    left_out_sizes: Array
    tells: bool
    result_day: Array  # for those found with a variant, if they are told
    sample_day: Array


def new_sequencer(block: Block, survey: Survey) -> Sequencer:
    section, world, runs = survey.section, block.world, len(block.people.keys)
    size, days, replays, variants = world.roster.size, world.spec.days, section.repeats, len(world.spec.variants)
    result_day = block.column(NEVER) if section.isolate else np.empty((0, 0), dtype=np.int16)
    words, most = -(-replays // REPLAYS_A_WORD), min(size, survey.totals.max())
    return Sequencer(
        STRATEGIES.index(section.strategy),
        section.compliance,
        section.failure,
        quantile_table(section.delay, MAX_DAYS),
        budgets=np.zeros((runs, replays, len(survey.weights)), dtype=np.int64),
        picks=np.empty(most, dtype=np.int64),
        memory=np.zeros((runs, words, size), dtype=SEQUENCING_MEMORY),
        sequences=np.zeros((runs, replays, days), dtype=np.int32),
        found=np.zeros((runs, replays, variants, days), dtype=np.bool_),
        groups=world.group_codes,
        group_sequences=np.zeros((runs, world.group_count), dtype=np.int64),
        group_found=np.full((runs, replays, variants, world.group_count), NEVER, dtype=np.int16),
        group_finds=np.zeros((runs, words, variants, world.group_count, days), dtype=np.uint16),
        outcomes=np.empty((runs * bool(survey.own), replays, most, 4), dtype=np.int64),
        candidates=np.zeros((len(CANDIDATES), runs, days), dtype=np.int64),
        left_out=np.empty((runs, min(size, survey.totals.sum())), dtype=np.int64),
        left_out_sizes=np.zeros(runs, dtype=np.int64),
        tells=section.isolate,
        result_day=result_day,
        sample_day=result_day.copy(),
    )


@helper
def _was_found(lab: Sequencer, run: int, replay: int, entry: int) -> bool:
    return bool(lab.memory[run, replay // REPLAYS_A_WORD, place_of(entry)]["found"] >> replay % REPLAYS_A_WORD & 1)


@helper
def _is_left_out(lab: Sequencer, run: int, replay: int, entry: int) -> bool:
    memory = lab.memory[run, replay // REPLAYS_A_WORD, place_of(entry)]
    same_infection = (memory["infection"] == infection_of(entry)) & (strain_of(entry) != NO_STRAIN)
    return bool((memory["sequenced"] * same_infection | memory["found"]) >> replay % REPLAYS_A_WORD & 1)


@helper
def _fails(lab: Sequencer, bits: Bits) -> bool:
    return uniform(mix(bits)) < lab.failure


@helper
def _result_day(lab: Sequencer, bits: Bits, day: int) -> int:
    return storable(day + round_up(quantile(lab.delays, mix(bits), 0)))


@helper
def _sequence(cases: CaseList, lab: Sequencer, run: int, replay: int, day: int, entry: int, key: Bits) -> None:
    place, strain = place_of(entry), strain_of(entry)
    bits = draw(key, place, _RESULT)
    # A PCR positive has given a sample already.
    if lab.compliance < 1.0 and cases.status[run, place] == SICK and uniform(bits) >= lab.compliance:
        return
    person, sampled = cases.people[place], day - days_waited(entry)
    if len(lab.outcomes):
        outcome = lab.outcomes[run, replay, lab.sequences[run, replay, day]]
        outcome[0], outcome[1], outcome[2] = _result_day(lab, bits, day), sampled, person
        outcome[3] = UNREAD if strain == NO_STRAIN or _fails(lab, bits) else strain
    lab.sequences[run, replay, day] += 1
    for by in range(len(lab.groups)):
        if lab.groups[by, person] != NO_GROUP:
            lab.group_sequences[run, lab.groups[by, person]] += 1
    if strain == NO_STRAIN:
        return
    memory, bit = lab.memory[run, replay // REPLAYS_A_WORD, place], 1 << replay % REPLAYS_A_WORD
    if memory["infection"] != infection_of(entry):
        memory["infection"], memory["sequenced"] = infection_of(entry), 0
    memory["sequenced"] |= bit
    if replay == 0:
        lab.left_out[run, lab.left_out_sizes[run]] = entry
        lab.left_out_sizes[run] += 1
    if strain == 0 or _fails(lab, bits):
        return
    memory["found"] |= bit
    result_day = _result_day(lab, bits, day)
    if lab.tells:
        lab.result_day[run, person], lab.sample_day[run, person] = result_day, sampled
    if result_day < lab.found.shape[3]:
        lab.found[run, replay, strain - 1, result_day] = True
        for by in range(len(lab.groups)):
            first, group = lab.group_found[run, replay, strain - 1], lab.groups[by, person]
            if group != NO_GROUP:
                first[group] = min(first[group], result_day)
                lab.group_finds[run, replay // REPLAYS_A_WORD, strain - 1, group, result_day] |= bit


@helper
def _top_quarter(sick: Array, positives: Array) -> tuple[int, int]:
    """How many of each are in it."""
    wanted, kept = (len(sick) + len(positives) + 3) // 4, 0
    while kept < len(positives) and kept + count_before(sick, place_of(positives[kept])) < wanted:
        kept += 1
    return wanted - kept, kept


@helper
def _sequence_group(
    cases: CaseList, pcr: Pcr, lab: Sequencer, run: int, replay: int, day: int, group: int, key: Bits
) -> None:
    sick = in_group(cases, listed(cases, run, SICK), group)
    positives = in_group(cases, positives_of(pcr, run, replay, day), group)
    if lab.strategy == TOP_QUARTILE:
        of_sick, of_positives = _top_quarter(sick, positives)
        sick, positives = sick[:of_sick], positives[:of_positives]
    cards, dealt, wanted, from_sick = len(sick) + len(positives), 0, lab.budgets[run, replay, group], 0
    while wanted and dealt < cards:
        more = min(wanted, cards - dealt)
        if lab.strategy != TOP:
            deal(pcr.deck, dealt, more, cards, draw(key, 0, _ORDER))
        for index in range(more):
            card = int(np.int64(pcr.deck[dealt + index]))
            if lab.strategy == TOP:  # both lists are in order, and are merged
                other = card - from_sick
                take_sick = other == len(positives) or (from_sick < len(sick) and sick[from_sick] < positives[other])
                card = from_sick if take_sick else len(sick) + other
                from_sick += take_sick
            lab.picks[index] = sick[card] if card < len(sick) else positives[card - len(sick)]
        dealt += more
        for entry in lab.picks[:more]:
            prefetch(lab.memory[run, replay // REPLAYS_A_WORD], place_of(entry))
            prefetch_groups(cases, lab.groups, place_of(entry))
        for entry in lab.picks[:more]:
            if not _is_left_out(lab, run, replay, entry):
                _sequence(cases, lab, run, replay, day, entry, key)
                wanted -= 1
    put_back(pcr.deck, dealt)


@kernel
def run_sequencer(people: People, cases: CaseList, pcr: Pcr, lab: Sequencer, day: int) -> None:
    for run in range(len(people.keys)):
        for replay in range(lab.sequences.shape[1]):
            key = draw(stream(people.keys[run], _SEQUENCING), replay, day)
            for group in range(lab.budgets.shape[2]):
                if lab.budgets[run, replay, group]:
                    _sequence_group(cases, pcr, lab, run, replay, day, group, draw(key, group, 0))


@kernel
def count_candidates(people: People, cases: CaseList, pcr: Pcr, lab: Sequencer, day: int) -> None:
    """Those who are left out are far fewer than the sick, so it is they who are counted."""
    for run in range(len(people.keys)):
        left_out, kept, sick = lab.left_out[run], 0, cases.sizes[run, SICK]
        for index in range(lab.left_out_sizes[run]):
            entry, status = left_out[index], cases.status[run, place_of(left_out[index])]
            # Infection 0 marks those who are left out for good, and need no looking up.
            if infection_of(entry) and _was_found(lab, run, 0, entry):
                entry = place_of(entry) << 32
            if days_waited(entry) and infection_of(entry) != people.times_infected[run, cases.people[place_of(entry)]]:
                continue
            if not infection_of(entry) or status & ~INELIGIBLE:
                left_out[kept] = entry
                kept += 1
                sick -= status == SICK
        lab.left_out_sizes[run], lab.candidates[0, run, day] = kept, sick
        for entry in positives_of(pcr, run, 0, day):
            lab.candidates[1, run, day] += not (
                cases.status[run, place_of(entry)] & INELIGIBLE or _is_left_out(lab, run, 0, entry)
            )


@kernel
def list_candidates(
    cases: CaseList, pcr: Pcr, lab: Sequencer, run: int, replay: int, day: int, group: int, entries: Array
) -> int:
    count = 0
    for source in (listed(cases, run, SICK), positives_of(pcr, run, replay, day)):
        for entry in in_group(cases, source, group):
            entries[count] = entry
            count += not _is_left_out(lab, run, replay, entry)
    return count


@kernel
def sequence_picked(
    people: People, cases: CaseList, lab: Sequencer, run: int, replay: int, day: int, entries: Array
) -> None:
    key = draw(stream(people.keys[run], _SEQUENCING), replay, day)
    for entry in entries:
        _sequence(cases, lab, run, replay, day, entry, key)
