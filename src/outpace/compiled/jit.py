"""How kernels are compiled and cached."""

import functools
import pickle
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import filelock
import numba
from numba.core import caching, event, types
from numpy.typing import NDArray

from outpace.compiled.shortcuts import HelperCompiler, KernelCompiler
from outpace.storage import KERNELS, cache_folder, file_hash, kernel_hash

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (_nrt) is off. With it on, every call of a helper counts
# each array that it is handed, which costs more than the helper's work.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_config_lock = threading.Lock()
_noted: dict[tuple[Any, Any], None] | None = None
_STAND_INS = {bool: True, int: 0, tuple[int, int]: (0, 0)}  # what a kernel that is only noted returns


@functools.cache
def kernel_cache() -> Path:
    return cache_folder(KERNELS, kernel_hash())


class _Locator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """Numba files a kernel under its source's full path. Without that, all installations of one version share it."""

    @classmethod
    def get_suitable_cache_subpath(cls, file: str) -> str:
        folder, package = Path(file).parent, Path(__file__).parents[1]
        if not folder.is_relative_to(package):
            return str(super().get_suitable_cache_subpath(file))
        return str(numba.__version__ / folder.relative_to(package))

    def get_source_stamp(self) -> str:
        """Older versions of Numba use the file's time, which differs between installations."""
        return file_hash(Path(self._py_file))


def kernel(function: Function) -> Function:
    """Compile on first call, cache on disk, and run without the GIL."""
    with _config_lock:
        config, usual = numba.config, (numba.config.CACHE_DIR, numba.config.CACHE_LOCATOR_CLASSES)
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(kernel_cache()), f"{__name__}._Locator"
        try:
            dispatcher = numba.njit(cache=True, pipeline_class=KernelCompiler, **_OPTIONS)(function)
        finally:
            config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = usual
    _guard(dispatcher._cache)
    _take_turns(dispatcher, Path(dispatcher._cache.cache_path, f"{function.__name__}.lock"))
    return cast(Function, dispatcher)


def _take_turns(dispatcher: Any, lock: Path) -> None:
    """A process that needs what another is compiling waits for it, and then finds it in the cache."""
    load_or_compile = dispatcher.compile

    def in_turn(signature: Any) -> Any:
        if _noted is not None:
            _noted[dispatcher, signature] = None
            return lambda *_: _STAND_INS.get(dispatcher.py_func.__annotations__["return"])
        with ExitStack() as held:
            with suppress(OSError):
                held.enter_context(filelock.FileLock(lock, timeout=30))
            return load_or_compile(signature)

    dispatcher.compile = in_turn


def _guard(cache: Any) -> None:
    """Numba numbers a kernel's files without a lock, so two processes could pair one's index with the other's code.

    A cache that cannot be read or written only costs time.
    """
    save, load = cache.save_overload, cache.load_overload

    def save_in_turn(*arguments: Any) -> None:
        with suppress(OSError), filelock.FileLock(kernel_cache() / ".lock", timeout=30):
            save(*arguments)

    def load_if_sound(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(OSError):
                cache.flush()
            return None

    cache.save_overload, cache.load_overload = save_in_turn, load_if_sound


def helper(function: Function) -> Function:
    """Compile into the kernels that call it. It cannot be called from Python."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "pipeline_class": HelperCompiler}
    dispatcher = numba.njit(**options, **_OPTIONS)(function)
    template_for = dispatcher.get_call_template
    # Otherwise it would be compiled again for each constant that it is called with.
    dispatcher.get_call_template = lambda given, named: template_for(tuple(map(types.misc.unliteral, given)), named)
    return cast(Function, dispatcher)


def slicer(function: Function) -> Function:
    """A helper that returns part of an array, which without reference counting only Numba's own inlining allows."""
    return cast(Function, numba.njit(inline="always", no_cpython_wrapper=True, **_OPTIONS)(function))


@contextmanager
def noting_calls() -> Iterator[Collection[tuple[Any, Any]]]:
    """In a process that has run no kernel: list each that is called with its types, in place of running it."""
    global _noted
    _noted = {}
    try:
        yield _noted
    finally:
        _noted = None


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if a kernel has to be compiled rather than loaded."""

    class Listener(event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, _: object) -> None:
            if not self.told:
                self.told = True
                notify()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
