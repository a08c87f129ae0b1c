"""A hash of a user's own object that changes whenever what it does could."""

import functools
import hashlib
import inspect
import pickle
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import polars as pl

_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")})
_MADE_IN_PYTHON = 1 << 9  # a class's flag
_BOOKKEEPING = ("__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl")


def fingerprint(value: object) -> str:
    """Of its attributes, its classes' code, and the functions and values that this code names.

    It needs no source file, so it works in a notebook. Installed libraries count by name alone, and files that the
    code opens do not count.
    """
    digest = hashlib.sha256()
    for part in _parts(value, {}):
        digest.update(part if isinstance(part, bytes) else repr(part).encode())
    return digest.hexdigest()


def _parts(value: object, seen: dict[int, object]) -> Iterator[object]:
    if value is None or isinstance(value, str | bytes | int | float | complex | np.generic | Path):
        yield repr(value)
    elif isinstance(value, tuple | frozenset) or id(value) not in seen:
        seen[id(value)] = value
        yield type(value).__name__
        for inner in _contents(value):
            yield from _parts(inner, seen)
    else:
        yield list(seen).index(id(value))


def _contents(value: object) -> Iterator[object]:
    if isinstance(value, types.FunctionType | type | types.ModuleType) and not _is_own(value):
        yield getattr(value, "__module__", ""), value.__name__
    elif isinstance(value, types.FunctionType):
        yield value.__code__, value.__defaults__, value.__kwdefaults__, inspect.getclosurevars(value).nonlocals
        names = sorted(_names_in(value.__code__))
        for used in (value.__globals__[name] for name in names if name in value.__globals__):
            own_module = isinstance(used, types.ModuleType) and _is_own(used)
            yield [vars(used).get(name) for name in names] if own_module else used
    elif isinstance(value, types.CodeType):
        yield value.co_code, value.co_consts, value.co_names
    elif isinstance(value, type):
        generated = (*_BOOKKEEPING, "__dataclass_fields__", "__dataclass_params__")
        yield value.__bases__, {name: each for name, each in vars(value).items() if name not in generated}
    elif isinstance(value, staticmethod | classmethod | property | functools.cached_property):
        yield [getattr(value, name, None) for name in ("__func__", "fget", "func")]
    elif isinstance(value, Mapping):
        yield from value.items()
    elif isinstance(value, set | frozenset):
        yield from sorted(map(fingerprint, value))
    elif isinstance(value, list | tuple):
        yield from value
    elif isinstance(value, np.ndarray):
        yield value.shape, str(value.dtype), value.tolist() if value.dtype.hasobject else value.tobytes()
    elif isinstance(value, pl.DataFrame | pl.Series):
        yield pl.DataFrame(value).write_json()
    elif wrapped := getattr(value, "__wrapped__", None):
        yield wrapped
    else:
        try:
            recipe = value.__reduce_ex__(4)
        except (TypeError, pickle.PicklingError):
            recipe = repr(type(value))
        yield type(value), [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _names_in(code: types.CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(each) for each in code.co_consts if isinstance(each, types.CodeType)))


def _is_own(value: types.FunctionType | type | types.ModuleType) -> bool:
    name = value.__name__ if isinstance(value, types.ModuleType) else value.__module__ or "__main__"
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    installed = name.partition(".")[0] in ("outpace", *sys.stdlib_module_names) or file.startswith(_LIBRARIES)
    made_by_exec = name == "builtins" and isinstance(value, type) and bool(value.__flags__ & _MADE_IN_PYTHON)
    return name == "__main__" or made_by_exec or not installed
