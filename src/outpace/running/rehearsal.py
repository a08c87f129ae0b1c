"""The second compiler. It works from the last kernel that a study will call, while the study needs the first."""

import gc
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from outpace.compiled.jit import noting_calls
from outpace.engine.census import count_people
from outpace.engine.people import new_people
from outpace.engine.progression import Recovery, progress
from outpace.engine.rules import measure_rules
from outpace.running.blocks import rehearse


def _compile_backward(call_kernels: Callable[[], None]) -> None:
    with noting_calls() as calls:
        call_kernels()
    for dispatcher, signature in reversed(list(calls)):
        dispatcher.compile(signature)


def _of_every_study() -> None:
    """For the time until the study has been planned."""
    people = new_people(1, np.zeros(1, dtype=np.uint64), 1, tallied=False, named=False, with_daily_seeds=False)
    count_people(people, 0)
    progress(people, Recovery(np.zeros((1, 1), dtype=np.float32), 0), 0)


def _of_this_study() -> None:
    for task in pickle.load(sys.stdin.buffer):
        with suppress(Exception):  # without the kernels' work, the steps between them may fail
            rehearse(task)


if __name__ == "__main__":
    gc.disable()
    measure_rules()
    _compile_backward(_of_every_study)
    _compile_backward(_of_this_study)
