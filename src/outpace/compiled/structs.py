"""Tables of arrays and numbers that kernels get by their address.

Numba takes a named tuple apart at every call, and writes out all its parts for every helper that it is handed to.
With a dozen arrays in it, that is most of the time of a small call, and much of the time of compiling.
"""

import dataclasses
import functools
import hashlib
import struct
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple, Self, dataclass_transform

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

_WORD = 8  # bytes; every number has a word to itself
_POINTER = ir.IntType(8).as_pointer()
_CODES = {bool: "?7x", int: "q", float: "d"}


@dataclass_transform(frozen_default=True, eq_default=False)
class Struct:
    """Declared like a named tuple. Kernels read its fields by name, and can neither make nor change one.

    A list in it is for Python alone.
    """

    __match_args__: ClassVar[tuple[str, ...]]  # the names of its fields

    def __init_subclass__(cls) -> None:
        for name, default in list(vars(cls).items()):
            if isinstance(default, np.ndarray):
                setattr(cls, name, dataclasses.field(default_factory=functools.partial(np.asarray, default)))
        dataclasses.dataclass(frozen=True, eq=False, repr=False)(cls)

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{name: vars(self)[name] for name in self.__match_args__} | changes)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(vars(self)[name] for name in self.__match_args__)

    @property
    def _packed(self) -> "_Packed":
        # Two threads may get here at once, and the first one's memory must stay.
        return vars(self).get("_memory") or vars(self).setdefault("_memory", _pack(self))  # type: ignore[no-any-return]

    @functools.cached_property
    def _numba_type_(self) -> "_StructType":
        return self._packed.kind

    @functools.cached_property
    def _address(self) -> int:
        return int(self._packed.words.ctypes.data)


class _StructType(types.Type):  # type: ignore[misc]
    def __init__(self, instance_class: type, fields: dict[str, Any]) -> None:
        self.instance_class, self.fields = instance_class, fields
        # The name goes into those of compiled functions, so it has to tell all layouts apart.
        digest = hashlib.sha256(repr((instance_class.__module__, fields)).encode()).hexdigest()[:12]
        super().__init__(f"{instance_class.__name__}_{digest}")


class _Packed(NamedTuple):
    kind: _StructType
    words: np.ndarray  # the fields, as Numba lays them out


_layouts: dict[object, tuple[_StructType, struct.Struct]] = {}


def _pack(table: Struct) -> _Packed:
    fields = {name: value for name in table.__match_args__ if not isinstance(value := vars(table)[name], list)}
    values, key, parts = fields.values(), list[object](), list[Any]()
    for value in values:
        _flatten(value, key, parts)
    if (layout := _layouts.get(identity := (type(table), *key))) is None:
        kinds = dict(zip(fields, map(numba.typeof, values), strict=True))
        codes = struct.Struct("=" + "".join(map(_codes_of, values)))
        layout = _layouts.setdefault(identity, (_StructType(type(table), kinds), codes))
    return _Packed(layout[0], np.frombuffer(layout[1].pack(*parts), dtype=np.int64))


def _flatten(value: Any, key: list[object], parts: list[Any]) -> None:
    """`key` gets all that the value's type depends on."""
    if isinstance(value, np.ndarray):
        key.append((value.dtype, value.ndim, value.flags.num & 0x503))  # its order, and whether aligned and writable
        parts += (0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides)
    elif isinstance(value, Struct):
        key.append(value._packed.kind)
        parts.append(value._packed.words.tobytes())
    elif isinstance(value, tuple):
        key.append((type(value), len(value)))
        for each in value:
            _flatten(each, key, parts)
    else:
        key.append(type(value))
        parts += () if value is None else (value.tobytes() if isinstance(value, np.generic) else value,)


def _codes_of(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"4qQ{2 * value.ndim}q"
    if isinstance(value, tuple):
        return "".join(map(_codes_of, value))
    if isinstance(value, Struct | np.generic):
        return f"{_size_of(numba.typeof(value))}s"
    return "" if value is None else _CODES[type(value)]


def _size_of(kind: Any) -> int:
    if isinstance(kind, types.Array):
        return int(_WORD * (5 + 2 * kind.ndim))
    if isinstance(kind, _StructType | types.BaseTuple):
        return sum(map(_size_of, kind.fields.values() if isinstance(kind, _StructType) else kind))
    return 0 if kind is types.none else _WORD


def in_rows(tables: Sequence[Struct]) -> np.ndarray:
    """For `row_like`. Whoever holds these rows must hold the tables too."""
    if len({table._packed.kind for table in tables}) > 1:
        raise TypeError(f"Some {type(tables[0]).__name__}s differ in the types of their fields.")
    return np.stack([table._packed.words for table in tables])


def _define_row(_: Any, like: Any, rows: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = builder.bitcast(context.make_array(rows)(context, builder, arguments[1]).data, _POINTER)
        return builder.gep(start, [builder.mul(arguments[2], arguments[2].type(_size_of(like)))])

    return like(like, rows, types.int64), emit


row_like: Callable[[Any, np.ndarray, Any], Any] = intrinsic(_define_row)  # one of the tables `in_rows`


def _load(context: Any, builder: Any, kind: Any, start: Any, offset: int) -> Any:
    if isinstance(kind, types.BaseTuple):
        offsets = np.cumsum([offset, *map(_size_of, kind)]).tolist()
        members = [_load(context, builder, each, start, at) for each, at in zip(kind, offsets, strict=False)]
        return context.make_tuple(builder, kind, members)
    if kind is types.none:
        return context.get_dummy_value()
    place = builder.gep(start, [ir.IntType(64)(offset)], inbounds=True)
    if isinstance(kind, _StructType):
        return place
    return context.unpack_value(builder, kind, builder.bitcast(place, context.get_data_type(kind).as_pointer()))


@register_model(_StructType)  # type: ignore[no-untyped-call,untyped-decorator,unused-ignore]
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _StructType) -> None:
        super().__init__(manager, kind, _POINTER)

    def from_argument(self, builder: Any, value: Any) -> Any:
        """Tell LLVM that nothing changes the fields, so that it can read them once, ahead of a loop."""
        if isinstance(value, ir.Argument):
            value.add_attribute("noalias")
            value.attributes.dereferenceable, value.attributes.align = _size_of(self.fe_type), _WORD
        return value


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, kind: _StructType, name: str) -> Any:
        return kind.fields.get(name)


@lower_getattr_generic(_StructType)  # type: ignore[untyped-decorator,unused-ignore]
def _field(context: Any, builder: Any, kind: _StructType, value: Any, name: str) -> Any:
    before = list(kind.fields.values())[: list(kind.fields).index(name)]
    return _load(context, builder, kind.fields[name], value, sum(map(_size_of, before)))


@unbox(_StructType)  # type: ignore[untyped-decorator,unused-ignore]
def _unbox(kind: _StructType, table: Any, unboxer: Any) -> Any:
    address = unboxer.pyapi.object_getattr_string(table, "_address")
    value = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return NativeValue(value, is_error=unboxer.pyapi.c_api_error())
