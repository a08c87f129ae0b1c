"""The form for a worksheet, from the schema, and the field that each error belongs beside."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic.fields import FieldInfo

from outpace.scenario.fields import Label, Section, choices_of, kind_of
from outpace.scenario.measure_keys import measure_keys
from outpace.scenario.overlay import Key, Named, Tree, child_shape, rivals, shape_at
from outpace.scenario.presets import PRESETS
from outpace.scenario.schema import SpecSchema, StudySchema
from outpace.scenario.selector import Selector
from outpace.scenario.sources import TableFile
from outpace.scenario.units import dotted, split_key
from outpace.web.inputs import Field, id_of, text_of
from outpace.web.worksheet import NAME, POLICIES, Worksheet, merged, value_in

Columns = Mapping[str, Sequence[str]]  # a roster's columns that have few values, with those
SITE_TITLES = {
    "population": "People",
    "mixing": "Who meets whom",
    "disease": "The disease",
    "seeding": "Infections from outside",
    "rate_changes": "Change in spread",
    "variants": "Variant",
    "other_illness": "Other illnesses",
    "assays": "Test on offer",
    "costs": "Costs",
}
SITE = tuple(SITE_TITLES)
TITLES = SITE_TITLES | {name: keys.title for name, keys in measure_keys().items()}
MEASURES = tuple(measure_keys())
_STUDY = [(name,) for name in ("name", "days", "description", "start", "day_order", "runs", "seed")]
_REPORT = [("report", name) for name in ("thresholds", "by", "detection_chance", "detection_within")]
_MOST_SELECTORS = 60
_WITHIN_PEOPLE: dict[Key, str] = {("population", "people"): "Role", ("population", "groups"): "Groups"}
_KEYED = re.compile(r'(?:scenario: )?((?:[\w-]+|"[^"]*")(?:\.(?:[\w-]+|"[^"]*"))*):? (.*)', re.DOTALL)
_IN_POLICY = re.compile(r" \(In policy (.*?)(?: \(.*\))?(?:, setting .*| in setting .*)?\.\)$")


@dataclass
class Group:
    """The fields of one section."""

    key: Key
    title: str
    fields: list[Field]
    removable: bool = False
    remark: str = ""

    @property
    def id(self) -> str:
        return id_of((*self.key, "group"))


@dataclass
class Card:
    """A policy, or the baseline's measures."""

    key: Key
    name: Field | None
    groups: list[Group] = field(default_factory=list)

    @property
    def id(self) -> str:
        return id_of((*self.key, "card"))


class Form:
    def __init__(self, sheet: Worksheet, columns: Columns) -> None:
        self._sheet, self._columns, self._baseline = sheet, columns, sheet.baseline
        self._lists: set[Key] = set()
        study = [
            self._field((), key, StudySchema if key[0] in StudySchema.model_fields else SpecSchema)
            for key in (*_STUDY, *_REPORT)
        ]
        self.site = [
            Group((), "The study", study),
            *self._groups((), SITE),
            *self._whole_tables((), "vary", "settings"),
        ]
        self.cards = [Card((), None, list(self._groups((), MEASURES)))]
        for number, table in sheet.policies.items():
            scope = (POLICIES, number)
            name = Field((*scope, NAME), "Name of the policy", kind="text", text=table.get(NAME, ""))
            groups = [*self._groups(scope, (*MEASURES, *SITE)), *self._whole_tables(scope, "vary")]
            self.cards.append(Card(scope, name, groups))

    @property
    def groups(self) -> list[Group]:
        return [*self.site, *(group for card in self.cards for group in card.groups)]

    @property
    def fields(self) -> dict[str, tuple[Field, Key]]:
        """By id, each with the key of the table that has to stay even when empty."""
        names = {card.name.id: (card.name, card.key) for card in self.cards if card.name}
        return names | {each.id: (each, group.key) for group in self.groups for each in group.fields}

    def _groups(self, scope: Key, sections: Sequence[str]) -> Iterator[Group]:
        own = self._sheet.get(scope)
        for name in sections:
            always = not scope and name in SITE and not isinstance(child_shape(SpecSchema, name), Named)
            if name not in own and not always and (scope or name not in self._baseline):
                continue
            named = isinstance(child_shape(SpecSchema, name), Named) and isinstance(own[name], dict)
            for key in [(name, each) for each in own[name]] if named else [(name,)]:
                title = TITLES[name] + (f": {key[1]}" if len(key) > 1 else "")
                if value_in(own, key) is False:
                    yield Group((*scope, *key), title, [], removable=True, remark="Turned off in this policy.")
                else:
                    fields = list(self._fields_below(scope, key, merged(self._baseline, own, SpecSchema)))
                    yield Group((*scope, *key), title, fields, name in own and not always, self._remark(scope, key))
                    yield from self._roles_and_groups() if (*scope, *key) == ("population",) else ()

    def _roles_and_groups(self) -> Iterator[Group]:
        for table, title in _WITHIN_PEOPLE.items():
            for name in self._sheet.get(table) or ():
                key = (*table, name)
                yield Group(key, f"{title}: {name}", list(self._fields_below((), key, self._baseline)), removable=True)

    def _remark(self, scope: Key, key: Key) -> str:
        tables = self._sheet.get((*scope, *key)) or {}
        files = [value_in(tables, (*path, "file")) for path in (("roster",), ("network",), ("synthetic", "areas"))]
        return "".join(f"From {file}." for file in files if file)

    def _whole_tables(self, scope: Key, *names: str) -> Iterator[Group]:
        """What a form has no fields for is edited as a scenario file has it."""
        for name in names:
            keys = {label: (*scope, name, label) for label in self._sheet.get((*scope, name)) or ()}
            fields = [
                self._filled(Field(key, label, kind="table", basic=False))
                for label, key in keys.items()
                if key not in self._lists
            ]
            if fields:
                title = "Further values to try" if name == "vary" else f"Settings: {', '.join(keys)}"
                yield Group((*scope, name), title, fields, name == "settings", "Each is run and shown by itself.")

    def _fields_below(self, scope: Key, key: Key, effective: Tree) -> Iterator[Field]:
        shape, table = shape_at(SpecSchema, key), value_in(effective, key)
        table = table if isinstance(table, dict) else {}
        varied = self._sheet.get((*scope, "vary")) or {}
        for name in table if isinstance(shape, Named) else getattr(shape, "model_fields", ()):
            child, unused = child_shape(shape, name), not table.get(name)
            ruled_out = name not in table and any(
                table.get(rival) not in (None, False) for rival in rivals(shape, name)
            )
            if child is None or child is bool:
                made = self._field(scope, (*key, name), SpecSchema)
                if dotted((*key, name)) in varied:
                    yield from self._as_list(made, (*scope, "vary", dotted((*key, name))))
                elif name != "file":
                    yield replace(made, basic=False) if ruled_out else made
            elif not scope and (*key, name) in _WITHIN_PEOPLE:
                continue  # each has a group of its own, so that it can be removed
            elif not (unused and (ruled_out or name == "synthetic" or _is_file(child))):
                inner = self._fields_below(scope, (*key, name), effective)
                is_another_measure = any(child is keys.section for keys in measure_keys().values())
                yield from (replace(each, basic=False) for each in inner) if unused and is_another_measure else inner

    def _as_list(self, single: Field, key: Key) -> Iterator[Field]:
        """Several numbers for one key stand where its one number would."""
        values = self._sheet.get(key)
        if not single.options and isinstance(values, list) and all(type(value) in (int, float) for value in values):
            self._lists.add(key)
            meaning = f"{single.help} Each value is compared."
            yield self._filled(Field(key, single.label, meaning, f"list, each a {single.kind}"))

    def _field(self, scope: Key, key: Key, schema: type[Section]) -> Field:
        section: Any = shape_at(schema, key[:-1])
        info: FieldInfo = section.model_fields[key[-1]]
        kind, is_set = kind_of(info), self._sheet.get((*scope, *key)) is not None
        plain = next((each for each in info.metadata if isinstance(each, Label)), None)
        label = plain.text if plain else None
        basic = bool(plain and not plain.if_set) or (is_set and bool(plain or (scope and key[0] in SITE)))
        basic = basic and (is_set or not scope or key[0] in MEASURES)
        if key[:2] == ("mixing", "groups"):
            label = f"{label}, {'with anyone' if key[2] == 'everyone' else f'by {key[2]}'}"
        if key[:2] in _WITHIN_PEOPLE:
            label = f"{label}, {'by ' * (key[1] == 'groups')}{key[2]}"
        inside = key[(2 if isinstance(shape_at(schema, key[:1]), Named) else 1) :] or key
        own_name = ", ".join(inside).replace("_", " ")
        default = None if info.is_required() else info.default
        inherited = value_in(self._baseline, key)
        inherited = default if inherited is None or (is_set and not scope) else inherited
        made = Field(
            (*scope, *key),
            label or own_name[0].upper() + own_name[1:],
            _help(info, brief=basic),
            kind,
            placeholder=text_of(inherited.root if isinstance(inherited, Selector) else inherited, kind),
            basic=basic,
        )
        return self._with_options(self._filled(made), self._choices(scope, key[-1], info))

    def _filled(self, blank: Field) -> Field:
        typed = self._sheet.unread.get(blank.key)
        return replace(blank, text=typed[0] if typed else text_of(self._sheet.get(blank.key), blank.kind))

    def _choices(self, scope: Key, name: str, info: FieldInfo) -> dict[str, str] | None:
        if name in ("assay", "overflow"):
            return {
                each: each for table in (self._baseline, self._sheet.get(scope)) for each in table.get("assays") or ()
            }
        if name == "preset" and kind_of(info) == "text":
            return {each: each for each in PRESETS}
        if name in ("pool_by", "split_by", "by"):
            return {each: each for each in self._columns}
        if name == "among":
            by_roster = [{column: value} for column, values in self._columns.items() for value in values]
            selectors: list[Tree] = [{}, {"vaccinated": False}, {"vaccinated": True}, *by_roster[:_MOST_SELECTORS]]
            return {text_of(each, ""): str(Selector(each)) for each in selectors}
        if kind_of(info) == "true or false":
            return {"true": "yes", "false": "no"}
        return {str(each): str(each) for each in choices_of(info)} or None

    def _with_options(self, plain: Field, choices: dict[str, str] | None) -> Field:
        if choices is None:
            return plain
        value = self._sheet.get(plain.key)
        if plain.text and plain.text not in choices:
            choices[plain.text] = str(Selector(value)) if isinstance(value, dict) else plain.text
        usual = choices.get(plain.placeholder, plain.placeholder)
        if plain.text != plain.placeholder:
            choices.pop(plain.placeholder, None)
        kind = "text" if plain.kind.startswith("`") else plain.kind
        return replace(plain, kind=kind, options=(("", f"({usual})" if usual else "none"), *choices.items()))


def _help(info: FieldInfo, *, brief: bool) -> str:
    """The schema puts the plain meaning in its first sentence."""
    text = " ".join((info.description or "").split()).replace("`", "")
    return re.split(r"(?<=\.) ", text)[0] if brief else text


def _is_file(shape: object) -> bool:
    return isinstance(shape, type) and issubclass(shape, TableFile)


def placed(message: str, sheet: Worksheet, form: Form) -> list[tuple[str, str]]:
    """Each line with the id of its field, or with none."""
    numbers = {table.get(NAME): number for number, table in sheet.policies.items()}
    ids = {field.key: field.id for field, _ in form.fields.values()}
    found = []
    for line in message.splitlines():
        match, policy = _KEYED.fullmatch(line), _IN_POLICY.search(line)
        key = split_key(match[1]) if match and '""' not in match[1] else ()
        if key[:1] == (POLICIES,) and key[1:2] and key[1] in numbers:
            key = (POLICIES, numbers[key[1]], *key[2:])
        elif key and policy and value_in(sheet.policies.get(numbers.get(policy[1], "")), key[:1]):
            key = (POLICIES, numbers[policy[1]], *key)
        if match and key and (place := _nearest(key, ids)):
            why = _IN_POLICY.sub("", match[2]) if key[0] == POLICIES else match[2]
            found.append((place, why[:1].upper() + why[1:]))
        else:
            found.append(("", line.removeprefix("scenario: ")))
    return found


def _nearest(key: Key, ids: dict[Key, str]) -> str | None:
    """The field that holds the key, or else the first one below it."""
    if "vary" in key:
        at = key.index("vary") + 1
        key = (*key[:at], ".".join(key[at:]))
    above = (ids[key[:length]] for length in range(len(key), 0, -1) if key[:length] in ids)
    below = (place for own, place in ids.items() if own[: len(key)] == key)
    return next(above, None) or next(below, None)
