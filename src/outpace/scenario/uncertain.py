"""The ranges of [uncertain] that apply to a scenario's cases, with those that it asks of the disease's preset."""

from collections.abc import Iterator

from outpace.errors import InputError, listed
from outpace.scenario.presets import find_preset
from outpace.scenario.ranges import Range, parse_ranges
from outpace.scenario.scenario import Case, Scenario
from outpace.scenario.study_keys import PRESET
from outpace.scenario.tuning import is_share, number_at, value_at, without_fixed
from outpace.scenario.units import split_key

STARTING_CASES = ("seeding.infected", "seeding.days_since_infection", "seeding.reported_per_day")


def uncertain_ranges(scenario: Scenario, notes: list[str]) -> dict[str, Range]:
    given, cases = scenario._keys.uncertain, scenario._cases
    baselines = [case for position, case in enumerate(cases) if case.baseline == position]
    ranges = {key: each for key, each in given.items() if key != PRESET}
    if given.get(PRESET):
        ranges = dict(_of_preset(scenario, baselines, notes)) | ranges
    for key in list(ranges):
        if scenario._keys.observed and key.startswith(STARTING_CASES):
            notes.append(f"{key} is not drawn, since the starting cases are inferred from [observed].")
            del ranges[key]
        elif len({repr(value_at(case.spec, split_key(key))) for case in baselines}) > 1:
            notes.append(f"{key} is not drawn, since the settings differ in it.")
            del ranges[key]
    return without_fixed(ranges, cases[0], notes)


def _of_preset(scenario: Scenario, baselines: list[Case], notes: list[str]) -> Iterator[tuple[str, Range]]:
    """A range moves with a figure that the scenario has changed, or that figure would count for nothing."""
    names = {(case.spec.disease.preset or "").lower() for case in baselines}
    if len(names) > 1 or not any(names):
        why = "the settings differ in it. Choose one with --setting" if any(names) else "the scenario names none"
        raise InputError(f"{scenario._source}: uncertain.preset: takes its ranges from disease.preset, and {why}.")
    preset, moved = find_preset(names.pop()), []
    for key, given in parse_ranges(preset.tree["uncertain"]).items():
        if key in scenario._keys.uncertain:
            continue
        own = next((each for case in scenario._cases if (each := number_at(case.spec, key)) is not None), None)
        usual = preset.figure(split_key(key))
        if own == usual:
            yield key, given
        elif own and isinstance(given.low, float) and isinstance(given.high, float):
            low, high = (float(f"{end * own / usual:.3g}") for end in (given.low, given.high))
            high = min(high, 1.0) if is_share(key) else high
            if low < high:
                moved.append(f"{key} ({low:g} to {high:g})")
                yield key, Range(low, high)
        elif key.startswith("disease."):
            notes.append(f"The preset's range for {key} is not used, since the scenario gives that in another way.")
    if moved:
        notes.append(
            f"The preset's ranges were scaled to the scenario's own figures for {listed(moved, 9)}. To have others, "
            "give them in [uncertain]."
        )
