"""From files and overrides to a Scenario."""

import copy
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from outpace.discovery import declared
from outpace.errors import InputError, suggest
from outpace.files.tables.memory import holding_data
from outpace.files.tables.table import column_name
from outpace.scenario.choices import Choice, read_choices
from outpace.scenario.documents import Document, read_document, require_shallow, with_ancestors
from outpace.scenario.grid import Grid
from outpace.scenario.overlay import COMMAND_LINE, Draft, Edit, Key, Origin
from outpace.scenario.problems import validated
from outpace.scenario.scenario import BASELINE, DEFAULT_SETTING, Case, Scenario
from outpace.scenario.schema import StudySchema
from outpace.scenario.site_table import choices_of, read_sites
from outpace.scenario.spec import Spec
from outpace.scenario.study_keys import StudyKeys
from outpace.scenario.tuning import Axis, Tuner, axes_of, origin_in
from outpace.scenario.uncertain import uncertain_ranges
from outpace.scenario.units import split_key
from outpace.scenario.warnings import idle_measures

MAX_CASES = 50_000
_GROUPS = ("settings", "policies")


def load_scenario(
    source: Path | Mapping[str, Any],
    overrides: Mapping[str, Any],
    settings: Sequence[str] = (),
    policies: Sequence[str] = (),
    *,
    folder: Path = Path(),
    most_cases: int = MAX_CASES,
) -> Scenario:
    """`folder` is where the paths of a dictionary start."""
    notes: list[str] = []
    if isinstance(source, Path):
        document, fallback_name = read_document(source, notes), source.stem
    else:
        require_shallow(dict(source), "scenario")
        document, fallback_name = (copy.deepcopy(holding_data(source)), Origin("scenario", folder)), "Scenario"
    label = document[1].source
    documents = with_ancestors(document, notes)
    final: list[Edit] = []
    for text, given in overrides.items():
        value = holding_data(given)
        edit = Edit(split_key(text), value, Origin(COMMAND_LINE, Path()))
        if edit.key[0] in (*_GROUPS, "vary", *StudySchema.model_fields):
            _require_named_choice(documents, edit.key)
            documents.append((functools.reduce(lambda inner, name: {name: inner}, edit.key[::-1], value), edit.origin))
        else:
            final.append(edit)

    study, top = Draft(StudySchema), Choice()
    for tree, origin in documents:
        if "like" in tree:
            raise InputError(f"{origin.source}: like: belongs in a policy. A file starts from another with `extends`.")
        study.apply(Edit((), {name: tree[name] for name in tree if name in StudySchema.model_fields}, origin))
        elsewhere = (*StudySchema.model_fields, *_GROUPS, "extends")
        top.add({name: value for name, value in tree.items() if name not in elsewhere}, origin)
    keys = validated(study, StudySchema, label)

    all_settings = read_choices(documents, "settings") or {DEFAULT_SETTING: Choice()}
    sites, refusals = None, dict[str, InputError]()
    if keys.sites:
        if DEFAULT_SETTING not in all_settings or len(all_settings) > 1 or all_settings[DEFAULT_SETTING].edits:
            raise InputError(
                f"{label}: [sites] makes a setting of each row, so it cannot go with [settings]. Remove those, as with "
                "settings = false."
            )
        sites = read_sites(keys.sites, study.origin(("sites", "keys")) or document[1])
        all_settings = choices_of(sites)
        for row in (row for row in sites.skipped if row.name in settings):
            raise InputError(f"{sites.table.source}: this site cannot be run: {row}.")
    all_policies = {BASELINE: Choice(), **read_choices(documents, "policies")}
    grid = Grid(top, all_settings, all_policies, final, label, _analyzed(keys))
    chosen_policies = [BASELINE, *policies] if policies else []
    cases = tuple(
        grid.cases(
            _pick(all_settings, settings, "settings"),
            _pick(all_policies, chosen_policies, "policies"),
            most_cases,
            _listed_by_analyses(keys, label),
            refusals if sites else None,
        )
    )
    if sites:
        sites = sites.without(refusals)
        notes += sites.notes()
        notes += _for_one_site_only(cases, keys, label)
    notes += dict.fromkeys(grid.notes)
    if "by" not in keys.report.model_fields_set and (by := _usual_groups([case.spec for case in cases])):
        keys = keys.model_copy(update={"report": keys.report.model_copy(update={"by": by})})
    scenario = Scenario(
        keys.name or fallback_name, keys.description, keys.runs, keys.seed, (), label, keys, cases, sites
    )
    whole_file = not settings and not policies
    tried = _tried_by_analyses(scenario, notes if whole_file and not overrides else [])
    specs = [case.spec for case in _with_middle_values(scenario)] + tried
    notes += idle_measures(specs, keys.report, whole_file=whole_file, with_cases=keys.observed is not None)
    return replace(scenario, warnings=tuple(notes))


def _for_one_site_only(cases: Sequence[Case], keys: StudyKeys, source: str) -> Iterator[str]:
    if len({case.setting.name for case in cases}) == 1:
        return
    for key in cases[0].setting.values:
        raise InputError(
            f"{source}: vary.{key}: sites are ranked under one set of assumptions. Give the key one value, as with "
            "--set, or a range in [uncertain]."
        )
    if getattr(getattr(keys, "optimize", None), "vary", None):
        yield (
            "Many sites are compared under the named policies alone. To search [optimize.vary] at one, use "
            "`outpace optimize` with --setting."
        )


def _with_middle_values(scenario: Scenario) -> Sequence[Case]:
    """Of [uncertain], which this checks."""
    cases, ranges = scenario._cases, uncertain_ranges(scenario, [])
    if not ranges:
        return cases
    tuner = Tuner(cases, ranges, origin_in(scenario, "uncertain"), [])
    axes = [Axis.of(key, each, cases[0].spec) for key, each in ranges.items()]
    for end in (0, 1):
        tuner.check({axis.key: axis.at(end) for axis in axes})
    return tuner.cases({axis.key: axis.at(0.5) for axis in axes})


def _analyzed(keys: StudyKeys) -> list[Key]:
    found: list[Key] = [split_key(key) for key in keys.uncertain]
    for name in declared("analyses", "keys"):
        section = getattr(keys, name)
        found += [split_key(key) for table in ("vary", "ranges") for key in getattr(section, table, None) or ()]
        found += [(name, each) for each in (getattr(section, "minimize", ""), *getattr(section, "limits", ()))]
    return found


def _listed_by_analyses(keys: StudyKeys, source: str) -> list[Edit]:
    return [
        Edit(split_key(key), value, Origin(source, Path(), (name, "vary")))
        for name in declared("analyses", "keys")
        for key, values in getattr(getattr(keys, name), "vary", {}).items()
        if isinstance(values, list)
        for value in values
    ]


def _tried_by_analyses(scenario: Scenario, notes: list[str]) -> list[Spec]:
    """A sample of the policies that they would run. A fault in an analysis does not stand in the way of a plain run."""
    keys, cases, tried = scenario._keys, [case for case in scenario._cases if case.baseline == 0], []
    for name in declared("analyses", "keys"):
        try:
            if sample := declared("analyses", "space").get(name):
                tried += sample(scenario, cases)
            elif ranges := getattr(getattr(keys, name), "ranges", None):
                axes_of(ranges, Tuner(cases, ranges, origin_in(scenario, name, "ranges"), []), cases[0].spec)
        except InputError as error:
            notes.append(f"`outpace {name}` would refuse this scenario. {str(error).splitlines()[0]}")
    return tried


def _usual_groups(specs: list[Spec]) -> tuple[str, ...]:
    """Where variants are followed, the areas of a region and the groups that share a budget are of interest."""
    if not any(spec.variants for spec in specs):
        return ()
    columns = ["area"] * all(spec.population.synthetic for spec in specs)
    people = (specs[0].population, specs[0].mixing)
    if specs[0].files and all((spec.population, spec.mixing) == people for spec in specs):
        columns += filter(None, (spec.effects.split_by for spec in specs))
    return tuple(dict.fromkeys(map(column_name, columns)))


def _require_named_choice(documents: list[Document], key: Key) -> None:
    """A slip in the name would otherwise add a policy, rather than change one."""
    if key[0] in _GROUPS and len(key) > 2:
        _pick(read_choices(documents, key[0]), [key[1]], key[0])


def _pick(choices: dict[str, Choice], names: Sequence[str], group: str) -> list[str]:
    for name in names:
        if name not in choices:
            raise InputError(f"There is no '{name}' among the {group}. {suggest(name, choices, what=group)}")
    return [name for name in choices if name in names or not names]
