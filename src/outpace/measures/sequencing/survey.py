"""A policy's sequencing, made ready to run: the order in which it sees people, and each group's budget."""

import functools
import threading
from dataclasses import dataclass

import numpy as np
import polars as pl

from outpace.compiled.jit import Array
from outpace.engine.rules import Observer, UserObjects
from outpace.engine.world import World
from outpace.errors import InputError, suggest
from outpace.files.roster import Roster
from outpace.files.selection import members
from outpace.files.tables.values import group_labels
from outpace.measures.sequencing.eligibility import Eligible
from outpace.measures.sequencing.keys import Sequencing
from outpace.measures.sequencing.strategy import SequencingStrategy, defines
from outpace.population.assembly import ContactModel
from outpace.population.centrality import betweenness_sources, centrality
from outpace.population.groups import BLANK, Groups, groups_of
from outpace.scenario.dates import days_in_force
from outpace.scenario.fields import WEEKDAYS
from outpace.scenario.selector import Selector
from outpace.scenario.spec import Spec
from outpace.scenario.study_keys import ReportOptions
from outpace.scenario.units import whole_days

STRATEGIES = ("random", "top", "top_quartile")
RANDOM, TOP, TOP_QUARTILE = range(len(STRATEGIES))
MAX_PARTS = 5_000
# Replays remember a person in one bit each, beside the number of the infection that the bits are about.
REPLAYS_A_WORD = 16
PCR_MEMORY = np.dtype([("infection", "u2"), ("positive", "u2")])
SEQUENCING_MEMORY = np.dtype([("infection", "u2"), ("sequenced", "u2"), ("found", "u2")])
_CASE_LIST_BYTES = 12  # a person; of its lists, only the part that is written takes memory
_BATCH_BYTES = 17
_sorting = threading.Lock()


class Ranking:
    """People group by group, and within a group the most central first. A person's number in it is their place."""

    def __init__(self, contact_model: ContactModel, kind: str | None, groups: Groups | None) -> None:
        self._society, self._kind, self.groups = contact_model, kind, groups
        sizes = groups.sizes if groups else [contact_model.roster.size]
        self.edges = np.cumsum([0, *sizes])  # the first place of each group, and the end
        self._sorted: tuple[Array, Array] | None = None

    @property
    def is_ordered(self) -> bool:
        """Whether places mean anything, so that lists of them have to be sorted."""
        return bool(self._kind) or len(self.edges) > 2

    def people_and_places(self) -> tuple[Array, Array]:
        """Worked out on first use, since a centrality can take minutes and `check` needs none."""
        with _sorting:
            self._sorted = self._sorted or self._sort()
        return self._sorted

    def __getstate__(self) -> dict[str, object]:
        """Sorted before it is sent, or every task on a cluster would do that again."""
        return vars(self) | {"_sorted": self.people_and_places()}

    def _sort(self) -> tuple[Array, Array]:
        size, network = self._society.roster.size, self._society.network
        people = np.arange(size, dtype=np.uint32)
        if self._kind and network:
            # Equals are in a fixed random order, whatever rounding makes of them.
            people = np.random.default_rng(0).permutation(people)
            scores = centrality(network, self._kind).astype(np.float32)
            people = people[np.argsort(-scores[people], kind="stable")]
        if self.groups:
            people = people[np.argsort(self.groups.codes[people], kind="stable")]
        places = np.empty_like(people)
        places[people] = np.arange(size)
        return people, places


@dataclass(frozen=True, eq=False)
class Survey(Observer):
    section: Sequencing
    ranking: Ranking
    eligible: Eligible | None  # None for everyone
    eligible_for_pcr: Eligible | None
    weights: Array  # of the groups, for dividing the budget
    pcr_weights: Array
    days: range  # with a budget
    totals: Array  # of sequences, by day
    waits: tuple[int, ...]  # until the next batch, by day
    own: SequencingStrategy | None
    options: ReportOptions

    @property
    def replays(self) -> int:
        return self.section.repeats

    @property
    def screen(self) -> object:
        """Equal for surveys whose PCR tests are the same."""
        if defines(self.own, "for_pcr"):
            return self
        keys = ("pcr_per_day", "strategy_for_pcr", "repeats", "compliance", "sensitivity", "specificity")
        shares = (*self.pcr_weights / self.pcr_weights.sum(), self.positives_within)
        return self.ranking, self.eligible_for_pcr, shares, self.days, *(getattr(self.section, key) for key in keys)

    @property
    def positives_within(self) -> int:
        """The days of positives by which the budget is split, or 0."""
        return max(1, whole_days(self.section.positives_within)) * (self.section.split == "positives")

    @property
    def batches(self) -> object:
        """Equal for surveys that pick from the same stored samples. None where today's candidates will do."""
        as_they_come = not any(self.waits) and self.eligible is self.eligible_for_pcr
        return None if as_they_come else (self.screen, self.eligible, self.waits)

    def bytes_by_step(self, world: World) -> dict[object, float]:
        size, days, variants, replays = world.roster.size, world.spec.days, len(world.spec.variants), self.replays
        tests, words = min(size, self.section.pcr_per_day), size * -(-replays // REPLAYS_A_WORD)
        records = replays * (4 * days + variants * (days + world.group_count * (2 + days / 8)))
        return {
            **{
                (self.ranking, each): size * _CASE_LIST_BYTES * (2 if each else 1)
                for each in (self.eligible, self.eligible_for_pcr)
            },
            ("batches", self.batches): (size * _BATCH_BYTES + 8 * replays * tests) * bool(self.batches),
            ("pcr", self.screen): words * PCR_MEMORY.itemsize * bool(tests) + 8 * replays * (days + tests),
            self: words * SEQUENCING_MEMORY.itemsize + records,
        }

    def seconds_by_step(self, world: World, case_days: float) -> dict[object, float]:
        size, days, symptomatic = world.roster.size, world.spec.days, world.profile.symptomatic
        tests, picks = (
            min(size, self.section.pcr_per_day),
            min(self.totals.sum() * 1.2, case_days * symptomatic),
        )
        found = self.replays * case_days * (1 - symptomatic) * tests / size
        return {
            self.ranking: case_days * 10e-9,
            **{(self.ranking, each): size * days * 5e-9 for each in (self.eligible, self.eligible_for_pcr) if each},
            ("pcr", self.screen): found * 80e-9 + tests * days * bool(world.by) * 40e-9,
            self: self.replays * (picks * 100e-9 + days * len(self.weights) * 100e-9),
        }


class SurveyBuilder:
    def __init__(self, notes: list[str], options: ReportOptions) -> None:
        self._notes, self._options = notes, options
        self._ranking = functools.cache(self._new_ranking)
        self._eligibles: dict[object, Eligible] = {}

    def build(self, spec: Spec, world: World, objects: UserObjects) -> Survey | None:
        if not (section := spec.section(Sequencing)):
            return None
        contact_model, own = world.contact_model, next(iter(objects.get(SequencingStrategy, ())), None)
        ranking = self._ranking(contact_model, section.centrality if section.by_centrality else None, section.split_by)
        eligible = self._eligible(world.roster, section.among, section.history, "sequencing.among")
        for_pcr = self._eligible(world.roster, section.among_for_pcr, section.history, "sequencing.pcr_among")
        weights, pcr_weights = (_weights(section, ranking, each) for each in (eligible, for_pcr))
        if (
            ranking.groups
            and isinstance(section.split, dict)
            and len(left_out := ranking.groups.labels.fill_null(BLANK).filter(weights == 0))
        ):
            names = ", ".join(left_out.head(5)) + ", ..." * (len(left_out) > 5)
            self._notes.append(f"sequencing.split gives nothing to these values of '{section.split_by}': {names}.")
        calendar = _calendar(spec, section)
        return Survey(section, ranking, eligible, for_pcr, weights, pcr_weights, *calendar, own, self._options)

    def _eligible(self, roster: Roster, among: Selector, history: str, key: str) -> Eligible | None:
        if not among.root and history == "any":
            return None
        if (identity := (roster, repr(among), history)) not in self._eligibles:
            self._eligibles[identity] = Eligible(members(roster, among, key), among.vaccinated, history)
        return self._eligibles[identity]

    def _new_ranking(self, contact_model: ContactModel, kind: str | None, column: str | None) -> Ranking:
        network = contact_model.network
        if network and kind == "betweenness" and (sources := betweenness_sources(network)) < network.size:
            self._notes.append(
                f"Betweenness is sampled: it is estimated from the shortest paths of {sources:,} of the "
                f"{network.size:,} people, so the order is rough."
            )
        groups = groups_of(contact_model.roster, column, "sequencing.split_by") if column else None
        if groups and len(groups.layers) > 1:
            raise InputError(f"sequencing.split_by: some people are in several groups of '{column}'. Each needs one.")
        if groups and len(groups.labels) > MAX_PARTS:
            raise InputError(
                f"sequencing.split_by: '{column}' has {len(groups.labels):,} values; "
                f"at most {MAX_PARTS:,} can share a budget."
            )
        return Ranking(contact_model, kind, groups)


def _calendar(spec: Spec, section: Sequencing) -> tuple[range, Array, tuple[int, ...]]:
    """The days with a budget; and for each day, the sequences and the days until the next batch."""
    batches, week = section.open_days, len(WEEKDAYS)
    totals = np.zeros(week, dtype=np.int64)
    totals[batches] = (section.a_week + np.arange(len(batches))[::-1]) // len(batches)
    waits = [min((batch - day) % week for batch in batches) for day in range(week)]
    weekdays = (np.arange(spec.days) + spec.first_weekday) % week
    days = days_in_force(spec, section)
    return days, totals[weekdays] * np.isin(np.arange(spec.days), days), tuple(waits[day] for day in weekdays)


def _weights(section: Sequencing, ranking: Ranking, eligible: Eligible | None) -> Array:
    """A split by positives goes by size while there are none."""
    sizes: Array = np.diff(ranking.edges)
    if eligible and ranking.groups:
        sizes = np.bincount(ranking.groups.codes, eligible.members)
    if isinstance(section.split, str):
        return 1.0 * (sizes > 0) if section.split == "equal" else sizes
    assert ranking.groups
    labels, weights = ranking.groups.labels.fill_null(BLANK), np.full(len(sizes), np.nan)
    codes = {label: code for code, label in enumerate(group_labels(labels))}
    for name, share in section.split.items():
        code = codes.get(group_labels(pl.Series([name.strip()]))[0])
        if code is None:
            hint = suggest(name, labels, what="values")
            raise InputError(f"sequencing.split: nobody has '{name}' under '{section.split_by}'. {hint}")
        if not np.isnan(weights[code]):
            raise InputError(f"sequencing.split: '{labels[code]}' is given twice.")
        weights[code] = share
    weights[np.isnan(weights)] = 0
    return weights
