"""Laying one table over another, by the schema's rules, and remembering where each value came from."""

import copy
import functools
import typing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic.fields import FieldInfo

from outpace.files.tables.memory import Held
from outpace.scenario.fields import FLAG, MERGED, Section

Key = tuple[str, ...]
Tree = dict[str, Any]
COMMAND_LINE = "--set"  # the source of overrides


@dataclass(frozen=True)
class Origin:
    """Where a value was written."""

    source: str
    folder: Path
    prefix: Key = ()

    def below(self, *prefix: str) -> "Origin":
        return Origin(self.source, self.folder, (*self.prefix, *prefix))


@dataclass(frozen=True)
class Edit:
    """A value for a key; the empty key takes a whole overlay."""

    key: Key
    value: Any
    origin: Origin


@dataclass(frozen=True)
class Named:
    """A table of sections that users name, such as `assays`; or without a section, of values."""

    section: type[Section] | None


# What the schema has at a key: a table to merge into, a flag, or None for a value that is replaced whole.
Shape = type[Section] | Named | type[bool] | None


def child_shape(shape: Shape, name: str) -> Shape:
    if isinstance(shape, Named):
        return shape.section
    if shape is None or not issubclass(shape, Section) or name not in shape.model_fields:
        return None
    return _field_shape(shape.model_fields[name])


@functools.cache
def _field_shape(field: FieldInfo) -> Shape:
    if FLAG in field.metadata:
        return bool
    if MERGED in field.metadata:
        return Named(None)
    arguments = typing.get_args(field.annotation)
    for option in (field.annotation, *arguments):
        if isinstance(option, type) and issubclass(option, Section):
            return Named(option) if typing.get_origin(field.annotation) is dict else option
    return bool if any(FLAG in getattr(option, "__metadata__", ()) for option in arguments) else None


def shape_at(shape: Shape, key: Key) -> Shape:
    return functools.reduce(child_shape, key, shape)


def is_table(shape: Shape) -> bool:
    return shape is not None and shape is not bool


def rivals(shape: Shape, name: str) -> list[str]:
    return shape.rivals(name) if isinstance(shape, type) and issubclass(shape, Section) else []


def flatten(shape: Shape, key: Key, value: Any) -> list[tuple[Key, Any]]:
    """An overlay as the single values that it sets."""
    if isinstance(value, dict) and value and is_table(shape_at(shape, key)):
        return [leaf for name, item in value.items() for leaf in flatten(shape, (*key, name), item)]
    return [(key, value)]


class Draft:
    """A scenario being put together from overlays."""

    def __init__(self, schema: type[Section]) -> None:
        self.schema = schema
        self.tree: Tree = {}
        self._origins: dict[Key, Origin] = {}

    def apply(self, edit: Edit) -> None:
        # A dotted key may reach inside a distribution or a selector, which an overlay would replace whole.
        table: Tree = self.tree
        shape: Shape = self.schema
        in_section = is_table(shape_at(self.schema, edit.key[:-1]))
        removes = edit.value is False and in_section and shape_at(self.schema, edit.key) is not bool
        for depth, name in enumerate(edit.key[:-1], start=1):
            if removes and name not in table:
                return
            self._clear_rivals(table, shape, name)
            shape = child_shape(shape, name)
            table = self._open(table, edit.key[:depth], edit.origin)
        overlay = {edit.key[-1]: edit.value} if edit.key else edit.value
        if is_table(shape):
            self._merge(table, shape, edit.key[:-1], overlay, edit.origin)
        elif edit.value is False and "dist" in table:
            table.pop(edit.key[-1], None)
        else:
            table.update(copy.deepcopy(overlay))
            self._origins[edit.key] = edit.origin

    def origin(self, key: Key) -> Origin | None:
        """Where the key was last written, or else the nearest table above it."""
        found = (self._origins.get(key[:length]) for length in range(len(key), 0, -1))
        return next((origin for origin in found if origin), None)

    def _merge(self, table: Tree, shape: Shape, key: Key, overlay: Tree, origin: Origin) -> None:
        for name, value in overlay.items():
            child, child_key = child_shape(shape, name), (*key, name)
            # A misspelled key is kept even when false, so that validation reports it.
            known = not isinstance(shape, type) or name in getattr(shape, "model_fields", ())
            if (value is False and child is not bool and known) or (value is None and known):
                table.pop(name, None)
                continue
            self._clear_rivals(table, shape, name, keep=overlay)
            if (main := getattr(child, "shorthand", None)) and not isinstance(value, dict):
                table.pop(name, None)
                value = {main: value}
            if is_table(child) and isinstance(value, dict):
                inner = self._open(table, child_key, origin)
                self._origins[child_key] = origin
                self._merge(inner, child, child_key, value, origin)
                continue
            if name == "file" and isinstance(value, str) and value and known and not isinstance(value, Held):
                value = str(origin.folder / Path(value.replace("\\", "/")).expanduser())
            table[name] = copy.deepcopy(value)
            self._origins[child_key] = origin

    def _open(self, table: Tree, key: Key, origin: Origin) -> Tree:
        if not isinstance(table.get(key[-1]), dict):
            table[key[-1]] = {}
            self._origins[key] = origin
        inner: Tree = table[key[-1]]
        return inner

    @staticmethod
    def _clear_rivals(table: Tree, shape: Shape, name: str, keep: Tree | None = None) -> None:
        # Rivals within one overlay both stay, for validation to refuse.
        for rival in rivals(shape, name):
            if rival not in (keep or {}):
                table.pop(rival, None)
