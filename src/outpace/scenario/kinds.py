"""What the schema says of a key, for the reference, the planner and ranges."""

import typing
from collections.abc import Sequence

from pydantic.fields import FieldInfo

from outpace.scenario.fields import Kind
from outpace.scenario.units import shown


def kind_of(field: FieldInfo) -> str:
    return _name(field.annotation, field.metadata)


def choices_of(field: FieldInfo) -> list[object]:
    options = (field.annotation, *typing.get_args(field.annotation))
    return [word for each in options if typing.get_origin(each) is typing.Literal for word in typing.get_args(each)]


def _name(annotation: object, metadata: Sequence[object] = ()) -> str:
    arguments = [argument for argument in typing.get_args(annotation) if argument is not type(None)]
    for marker in (*metadata, *getattr(annotation, "__metadata__", ())):
        if isinstance(marker, Kind):
            return marker.label
    if typing.get_origin(annotation) is typing.Literal:
        return " or ".join(f"`{shown(choice)}`" for choice in arguments)
    if typing.get_origin(annotation) is tuple:
        return f"list, each a {_name(arguments[0])}"
    return _name(arguments[0]) if arguments else "table"
