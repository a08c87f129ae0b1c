"""The keys in which a policy differs from its baseline that are more than a choice of measures, by their kind."""

from dataclasses import dataclass, field

from outpace.results.manifest import CaseRecord
from outpace.scenario.differences import differences, table_of
from outpace.scenario.measure_keys import measure_keys
from outpace.scenario.overlay import Key
from outpace.scenario.spec import Spec
from outpace.scenario.units import dotted, split_key

_WORLD = ("start", "population", "disease", "seeding", "variants")
_QUALITIES = ("sensitivity", "specificity", "detection_limit", "turnaround")


@dataclass
class Changes:
    of_world: list[str] = field(default_factory=list)
    of_mixing: list[str] = field(default_factory=list)  # to another kind of mixing
    free: list[str] = field(default_factory=list)  # in how people or products are, with no price for bringing it about
    of_prices: list[str] = field(default_factory=list)  # keys of [costs], for things that stay the same
    of_assay_prices: list[str] = field(default_factory=list)


def changes_of(case: CaseRecord, baseline: CaseRecord) -> Changes:
    own, usual, changes = case.spec, baseline.spec, Changes()
    keys = list(differences(own, usual))
    varied = [split_key(name) for name in case.policy_values]
    improved = [key for key in keys if _is_circumstance(key, usual, varied)]
    # Something better that has another price is another product.
    paid_for = {table_of(key) for key in keys if key[0] != "costs" and "price" in key[-1]}
    for key in keys:
        if key == ("population", "vaccinated") and _has_more_vaccinated(case, baseline):
            changes.free += [dotted(key)] * own.unbounded  # otherwise they are counted as doses
        elif key[0] in _WORLD and key != ("population", "stop_at"):
            changes.of_world.append(dotted(key))
        elif key[0] == "mixing" and (key[1] == "isolated" or _mixing_kind(own) != _mixing_kind(usual)):
            changes.of_mixing.append(dotted(key[:2]))
        elif key[0] == "rate_changes" or key[:2] in _contact_keys(own):
            changes.free.append(dotted(key[:2]))
        elif key[0] == "costs":
            buyers = [name for name, each in measure_keys().items() if each.buys(key[1])]
            products = {table_of(each) for each in improved if each[0] in buyers}
            paid_for |= products
            changes.of_prices += [key[1]] * (not products)
        elif key[0] == "assays" and key[2:] == ("price",) and key[1] in usual.used_assays:
            changes.of_assay_prices += [dotted(key)] * all(each[:2] != key[:2] for each in improved)
    changes.free += [dotted(key[: len(table_of(key)) + 1]) for key in improved if table_of(key) not in paid_for]
    changes.free, changes.of_mixing = list(dict.fromkeys(changes.free)), list(dict.fromkeys(changes.of_mixing))
    return changes


def _is_circumstance(key: Key, usual: Spec, varied: list[Key]) -> bool:
    """Describing a new measure changes nothing. Improving on the baseline's, or trying several values, does."""
    table, measure = table_of(key), measure_keys().get(key[0])
    names = _QUALITIES if key[0] == "assays" else measure.circumstances if measure else ()
    if key == table or key[len(table)] not in names:
        return False
    section = getattr(usual, table[0])
    section = section.get(table[1]) if len(table) > 1 else section
    # A share that the baseline leaves at its default of 100% can only be made worse.
    name = key[len(table)]
    in_baseline = section is not None and (name in section.model_fields_set or getattr(section, name) != 1)
    return in_baseline or any(len(each) > len(table) and key[: len(each)] == each for each in varied)


def _has_more_vaccinated(case: CaseRecord, baseline: CaseRecord) -> bool:
    def share(each: CaseRecord) -> float:
        people = each.derived.people
        return each.derived.vaccinated / people if people else each.spec.population.vaccinated or 0.0

    return share(case) >= share(baseline)


def _mixing_kind(spec: Spec) -> str:
    return "network" if spec.on_network else "rate" if spec.mixing.contacts is None else "contacts"


def _contact_keys(spec: Spec) -> list[Key]:
    return [
        ("mixing", name) for name in (("network", "groups", "replay", "cycle") if spec.on_network else ("contacts",))
    ]
