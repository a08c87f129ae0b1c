"""Results arrive, and people act on the positive ones."""

import numpy as np

from outpace.compiled.by_run import of_run
from outpace.compiled.draws import draw, purpose, stream
from outpace.compiled.jit import Array, kernel
from outpace.compiled.scan import count_due, find_due
from outpace.engine.counts import OWN_POSITIVES, PENDING, POSITIVES, RESULTS
from outpace.engine.people import NEVER, Chosen, People, name_of, set_state, tally
from outpace.engine.signals import Signals
from outpace.engine.states import ISOLATED, WAITING
from outpace.measures.isolation.rules import Stays, is_willing, isolate
from outpace.measures.testing.laboratory import (
    CONFIRMING,
    FIRST_AT_HOME,
    NO_PROGRAM,
    PROVISIONAL,
    RELEASING,
    SCREENING,
    UNCONFIRMED,
    Samples,
)

_COMPLYING = purpose("isolating on a positive")


@kernel
def report_results(people: People, samples: Samples, signals: Signals | None, day: int, news: Chosen) -> bool:
    """Hand over the results that are due. Those that call for action go in `news`; say if there are any."""
    any_news = False
    for run in range(len(people.keys)):
        arrived = find_due(samples.result_day[run], day, people.scratch)
        count = positives = 0
        for index in range(arrived):
            person = people.scratch[index]
            sample = samples.sample[run, person]
            samples.result_day[run, person] = NEVER
            if samples.waiting_flag and samples.waits_until[run, person] <= day:
                set_state(people, run, person, people.state[run, person] & ~WAITING)
            if signals is not None:
                reason = sample["reason"]
                if not sample["positive"]:
                    signals.negative[run, person] = day
                    signals.cleared[run, person] = max(signals.cleared[run, person], sample["day"])
                elif reason != RELEASING:
                    if reason != CONFIRMING:
                        signals.flagged[run, person] = day
                    # A sample from before their last positive result tells them nothing new.
                    is_news = signals.positive[run, person] <= sample["day"]
                    if is_news and reason != PROVISIONAL and reason != UNCONFIRMED:
                        signals.positive[run, person] = day
            news.people[run, np.uint64(count)] = person
            count += (sample["reason"] >= CONFIRMING) | (sample["positive"] != 0)
        for index in range(count):
            first_test = samples.sample[run, news.people[run, index]]["reason"] < CONFIRMING
            positives += first_test
            tally(people, OWN_POSITIVES, run, news.people[run, index], first_test)
        people.counts[RESULTS, day, run] += arrived
        people.counts[POSITIVES, day, run] += positives
        news.sizes[run] = count
        any_news |= count > 0
    return any_news


@kernel
def count_established(samples: Samples, news: Chosen, counts: Array) -> None:
    """Positives that need no confirmation, and positive confirmations."""
    for run in range(len(news.sizes)):
        for person in news.people[run, : news.sizes[run]]:
            sample = samples.sample[run, person]
            counts[run] += sample["positive"] and (sample["reason"] == SCREENING or sample["reason"] == CONFIRMING)


@kernel
def isolate_positives(people: People, samples: Samples, stays: Stays, news: Chosen, day: int) -> None:
    for run in range(len(people.keys)):
        key = stream(people.keys[run], _COMPLYING)
        for index in range(news.sizes[run]):
            person = news.people[run, index]
            sample = samples.sample[run, person]
            reason, sampled = sample["reason"], int(sample["day"])
            if not sample["positive"] or reason == RELEASING:
                continue
            at_home = FIRST_AT_HOME <= sample["program"] < NO_PROGRAM  # they have their isolation
            stale = sampled < stays.told_in_isolation[run, person] and reason != CONFIRMING
            acts = not (at_home or stale or reason == UNCONFIRMED)
            # Keyed by the first sample, so that a refusal holds for its confirmation too.
            bits = draw(key, name_of(people, run, person), sampled)
            if acts and is_willing(people, stays, run, person, bits, of_run(stays.on_positive, run)):
                counted_from = sampled if stays.from_sample else day
                isolate(people, stays, run, person, day, counted_from, not sample["infected"], reason == PROVISIONAL)
            if people.state[run, person] & ISOLATED:
                stays.testable_at_home[run, person] = NEVER
                if acts:
                    stays.told_in_isolation[run, person] = day


@kernel
def count_pending(people: People, samples: Samples, day: int) -> None:
    for run in range(len(people.keys)):
        people.counts[PENDING, day, run] += count_due(samples.result_day[run], NEVER - 1)
