"""What the planner's buttons do to a worksheet."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from outpace.errors import count_of, listed
from outpace.examples import EXAMPLES
from outpace.files.roster import Roster
from outpace.files.tables.table import column_name
from outpace.scenario.documents import read_document
from outpace.scenario.measure_keys import measure_keys
from outpace.scenario.overlay import Key, Tree
from outpace.scenario.presets import PRESETS, find_preset, tables_with_preset
from outpace.scenario.schema import SpecSchema
from outpace.scenario.units import split_key
from outpace.web.form import TITLES
from outpace.web.worksheet import NAME, POLICIES, Worksheet, merged, value_in

OFFERED_EXAMPLES = {
    "office": "Office",
    "school": "School",
    "care-home": "Care home",
    "care-home-flu": "Influenza in a care home",
    "norovirus": "Norovirus in a school",
    "campus": "Campus",
    "plant": "Plant",
    "measles": "Measles",
    "tracing": "Contact tracing",
    "variant": "Variant watch",
}
OFFERED_MEASURES = {name: keys.title for name, keys in measure_keys().items() if keys.template is not None}
_ASSAY = {"sensitivity": 0.85, "specificity": 0.997, "price": 8}
_CONTACTS = 10
_ROLE_SIZE, _GROUPS, _MOST_GROUPS = 20, 4, 1000
_WHERE_TO_SETTLE = 'The roster\'s options are under "Advanced" in "People".'
_SELECTORS = ("among", "daily_risk_among")
_BY_COLUMN = ("pool_by", "split_by", "by")


def example(name: str) -> Worksheet:
    return Worksheet.of(read_document(EXAMPLES[name], [])[0])


def example_files() -> list[Path]:
    return list(EXAMPLES["office"].parent.glob("*.csv"))


def add_assay(sheet: Worksheet) -> Key:
    key = ("assays", _free("test", sheet.get(("assays",)) or {}))
    has_rapid = _preset_has(sheet, "assays") and "rapid" in find_preset(sheet.get(("disease", "preset"))).tree["assays"]
    sheet.put(
        key,
        {"preset": "rapid" if has_rapid else "pcr", "price": _ASSAY["price"]}
        if _preset_has(sheet, "assays")
        else dict(_ASSAY),
    )
    return key


def add_role(sheet: Worksheet, name: str) -> Key:
    """The first takes over the number of people."""
    key = ("population", "people", _free(name.strip() or "staff", sheet.get(("population", "people")) or {}))
    size = sheet.get(("population", "size"))
    sheet.put(key, {"count": size if isinstance(size, int) else _ROLE_SIZE})
    sheet.put(("population", "size"), None)
    return key


def add_groups(sheet: Worksheet, name: str) -> Key:
    key = ("population", "groups", _free(name.strip() or "team", sheet.get(("population", "groups")) or {}))
    sheet.put(key, {"count": _GROUPS})
    return key


def own_columns(sheet: Worksheet) -> dict[str, list[str]]:
    """Those that the scenario's roles and groups give people, with their values."""
    roles, groups = (sheet.get(("population", name)) or {} for name in ("people", "groups"))
    counts = {column_name(name): count for name in groups if type(count := value_in(groups, (name, "count"))) is int}
    columns = {name: [str(number + 1) for number in range(min(count, _MOST_GROUPS))] for name, count in counts.items()}
    return ({"role": list(roles)} if roles else {}) | columns


def after_removing_people(sheet: Worksheet, size: int) -> None:
    """After a role or a kind of group is gone, nothing may pick people by it."""
    if not any(sheet.get(("population", name)) for name in ("roster", "synthetic")):
        _fit_to(sheet, {})
        if not any(sheet.get(key) for key in (("population", "size"), ("population", "people"), ("mixing", "network"))):
            sheet.put(("population", "size"), size)


def add_measure(sheet: Worksheet, scope: Key, name: str) -> Key:
    """With whatever else it needs in order to work."""
    effective, key, keys = merged(sheet.baseline, sheet.get(scope), SpecSchema), (*scope, name), measure_keys()[name]
    unbounded = value_in(effective, ("population", "size")) == "unbounded"
    table = merged({}, dict((unbounded and keys.template_if_unbounded) or keys.template or {}), None)
    if keys.template_with_preset and _preset_has(sheet, name):
        table = dict(keys.template_with_preset)
    if keys.entry_name:
        key = (*key, _free(keys.entry_name, effective.get(name) or {}))
    else:
        table |= dict.fromkeys(effective.get(name) or ())
    if "assay" in keys.section.model_fields:
        table = {"assay": next(iter(effective.get("assays") or ()), None) or add_assay(sheet)[1]} | table
    sheet.put(key, {each: value for each, value in table.items() if value is not None} | (sheet.get(key) or {}))
    if keys.needs_one_of and not any(map(effective.get, keys.needs_one_of)):
        add_measure(sheet, scope, keys.needs_one_of[0])
    contacts = [("mixing", each) for each in ("contacts", "groups", "network")] + [("population", "synthetic")]
    if keys.needs_contacts and not any(value_in(effective, each) for each in contacts):
        sheet.put(("mixing", "contacts"), _CONTACTS)
    return key


def _preset_has(sheet: Worksheet, part: str) -> bool:
    name = str(sheet.get(("disease", "preset"))).lower()
    return name in PRESETS and part in find_preset(name).tree


def change_preset(sheet: Worksheet, preset: str) -> str:
    """Drops the figures that were written for the disease before, and says which."""
    gone = [name.replace("_", " ").replace("r0", "R0") for name in sheet.get(("disease",)) or () if name != "preset"]
    lacking: list[str] = []
    sheet.put(("disease",), {"preset": preset})
    stop_varying(sheet, ("disease",))
    if "viral_load" not in sheet.baseline["disease"]:
        for name, assay in (sheet.get(("assays",)) or {}).items():
            if isinstance(assay, dict) and "detection_limit" in assay:
                sheet.put(("assays", name, "detection_limit"), None, kept=2)
                gone.append(f"the detection limit of {name}")
    for key, wanted in tables_with_preset(sheet.tree).items():
        try:
            find_preset(preset).figures_for(key, wanted)
        except ValueError:
            lacking.append(_do_without(sheet, key))
    dropped = f" These figures were for the other disease, and are gone: {listed(gone, 9)}." * bool(gone)
    return (
        f"The disease is now {preset}.{dropped}{''.join(lacking)} Check the figures for tests, vaccine and isolation."
    )


def _do_without(sheet: Worksheet, key: Key) -> str:
    """For a table whose usual figures the disease lacks. Says what became of it."""
    if key[0] == "assays":
        sheet.put((*key, "preset"), "pcr")
        return f" It has no rapid test, so {key[1]} now has the accuracy of PCR: check its price and its wait."
    sheet.put(key, None)
    sheet.put(("population", "vaccinated"), None)
    return " It has no vaccine."


def stop_varying(sheet: Worksheet, gone: Key) -> None:
    scope = gone[:2] if gone[0] == POLICIES else ()
    for name in list(sheet.get((*scope, "vary")) or ()):
        if (*scope, *split_key(name))[: len(gone)] == gone:
            sheet.put((*scope, "vary", name), None, kept=len(scope))


def take_roster(sheet: Worksheet, file: str, roster: Roster) -> str:
    """Says what was read, and what had to change for it."""
    assert roster.table
    columns = {name: set(roster.table.values_of(name).str.to_lowercase()) for name in roster.table.frame.columns}
    _name_roster(sheet, file)
    if roster.vaccinated is not None or roster.vaccination_doubt:
        sheet.put(("population", "vaccinated"), None)
    said = f"{file}: {count_of(roster.size, 'person', 'people')}"
    if roster.vaccination_doubt:
        said += f". It leaves open who is vaccinated. {_WHERE_TO_SETTLE}"
    elif roster.vaccinated is None:
        said += ". No column says who is vaccinated against this disease, so give that share below."
    else:
        said += f", {int(roster.vaccinated.sum()):,} of them vaccinated."
    if changed := _fit_to(sheet, columns):
        said += f" It lacks the columns that picked people in {listed(changed, 9)}, which now applies to everyone."
    return said


def take_unclear_roster(sheet: Worksheet, file: str, doubt: str) -> str:
    _name_roster(sheet, file)
    sheet.put(("population", "vaccinated"), None)
    changed = _fit_to(sheet, {})
    now = f" What picked people in {listed(changed, 9)} now applies to everyone." * bool(changed)
    return f"{doubt} {_WHERE_TO_SETTLE}{now}"


def _name_roster(sheet: Worksheet, file: str) -> None:
    for name in ("size", "people", "groups", "synthetic", "stop_at"):
        sheet.put(("population", name), None)
    sheet.put(("population", "roster"), {"file": file})
    if sheet.get(("name",)) in (example(name).get(("name",)) for name in OFFERED_EXAMPLES):
        sheet.put(("name",), f"Policies for {Path(file).stem}")
        sheet.put(("description",), None)


def _fit_to(sheet: Worksheet, columns: dict[str, set[str]]) -> list[str]:
    """Drops what names a column or a value that is not there, and says where people were picked by one."""
    columns = columns | {name: {value.casefold() for value in values} for name, values in own_columns(sheet).items()}
    if not sheet.get(("mixing", "network")):
        _leave_networks(sheet, columns)
    places = _drop_lost_roles(sheet)
    for key in [key for key in _keys_in(sheet.tree) if not _fits(key[-1], sheet.get(key), columns)]:
        for name in ("split_by", "split") if key[-1] == "split_by" else key[-1:]:
            sheet.put((*key[:-1], name), None, kept=len(key))
        if key[0] == POLICIES:
            name = sheet.get((*key[:2], NAME))
            places.append(f'"{name}"')
            if key[-1] == "among":  # or its name could claim what it no longer does
                sheet.put((*key[:2], NAME), f"{name} (now everyone)")
        elif key[-1] in _SELECTORS:
            places.append(TITLES.get(key[0], "a setting").lower())
    return list(dict.fromkeys(places))


def _drop_lost_roles(sheet: Worksheet) -> list[str]:
    """A policy's share for a role that is gone becomes one for everyone. Says which policies that changes."""
    changed = []
    for table in sheet.policies.values():
        roles = value_in(table, ("population", "people")) or {}
        if lost := [name for name in roles if not sheet.get(("population", "people", name))]:
            for role in map(roles.pop, lost):
                table["population"] |= {key: role[key] for key in ("vaccinated", "immune") if value_in(role, (key,))}
            if not roles:
                del table["population"]["people"]
            changed.append(f'"{table[NAME]}"')
            table[NAME] += " (now everyone)"
    return changed


def use_contacts(sheet: Worksheet, file: str) -> None:
    had_columns = bool(own_columns(sheet))
    for key in (
        *(("population", name) for name in ("size", "people", "groups", "synthetic", "stop_at")),
        ("mixing", "groups"),
    ):
        sheet.put(key, None)
    sheet.put(("mixing", "network"), {"file": file})
    if sheet.get(("population", "roster", "file")) in [path.name for path in example_files()]:
        sheet.put(("population", "roster"), None)
        had_columns = True
    if had_columns and not sheet.get(("population", "roster")):
        _fit_to(sheet, {})


def drop_file(sheet: Worksheet, key: Key, people: int) -> None:
    sheet.put(key, None)
    if key == ("population", "roster"):
        _fit_to(sheet, {})
    if not (sheet.get(("population", "roster")) or sheet.get(("mixing", "network"))):
        sheet.put(("population", "size"), people)


def mix_by(sheet: Worksheet, column: str) -> None:
    """Most contact is within the groups of a column, and some is with anyone."""
    groups = {column: {"time": "4 hours", "contacts": 15}, "everyone": {"time": "1 hour", "contacts": 5}}
    sheet.put(("mixing", "groups"), groups if column else None)


def _leave_networks(sheet: Worksheet, columns: dict[str, set[str]]) -> None:
    groups = sheet.get(("mixing", "groups")) or {}
    if any(name != "everyone" and column_name(name) not in columns for name in groups):
        sheet.put(("mixing", "groups"), None)
    if not sheet.get(("mixing", "groups")) and sheet.get(("disease", "per_contact_day")):
        sheet.put(("disease", "per_contact_day"), None)
        sheet.put(("disease", "r0"), 2.5)


def _fits(name: str, value: Any, columns: dict[str, set[str]]) -> bool:
    def as_list(each: Any) -> list[Any]:
        return each if isinstance(each, list) else [each]

    if name in _BY_COLUMN:
        return all(column_name(str(each)) in columns for each in as_list(value))
    if name in _SELECTORS and isinstance(value, list):
        return all(_fits(name, each, columns) for each in value)
    if name not in _SELECTORS or not isinstance(value, dict):
        return True
    wanted = {column_name(column): each for column, each in value.items() if column != "vaccinated"}
    return all(
        column in columns
        and all(isinstance(one, dict) or str(one).casefold() in columns[column] for one in as_list(each))
        for column, each in wanted.items()
    )


def _keys_in(tree: Tree, above: Key = ()) -> Iterator[Key]:
    for name, value in tree.items():
        yield (*above, name)
        if isinstance(value, dict) and name not in _SELECTORS:
            yield from _keys_in(value, (*above, name))


def _free(name: str, taken: Tree) -> str:
    return next(each for each in (name, *(f"{name}-{n}" for n in range(2, len(taken) + 3))) if each not in taken)
