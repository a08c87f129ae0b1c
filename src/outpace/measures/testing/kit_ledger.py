"""What a limit on kits does to each program and each follow-up test."""

from collections import defaultdict

import numpy as np

from outpace.compiled.jit import Array


class KitLedger:
    """Arrays are by run and day. Each asker has its own account, so that a large one cannot hide a small one's lack."""

    def __init__(self, runs: int, days: int) -> None:
        self._waiting, self._overflow = np.zeros((2, runs, days), dtype=np.int64)
        self._taken = defaultdict[int, Array](lambda: np.zeros((runs, days)))
        self._missed = defaultdict[int, Array](lambda: np.zeros((runs, days)))
        self._scheduled: set[int] = set()

    def missed_by_schedule(self, asker: int) -> Array:
        """For a schedule to fill in, since its people stay due and may yet be in time."""
        self._scheduled.add(asker)
        return self._missed[asker]

    def enter(self, asker: int | None, day: int, taken: Array, left: Array, overflow: Array) -> None:
        self._waiting[:, day] += left
        self._overflow[:, day] += overflow
        if asker is not None:
            self._taken[asker][:, day] += taken
            if asker not in self._scheduled:
                self._missed[asker][:, day] += left

    def counts(self) -> dict[str, Array]:
        nothing = np.zeros(self._waiting.shape)
        so_far = [(missed.cumsum(axis=1), self._taken[asker].cumsum(axis=1)) for asker, missed in self._missed.items()]
        return {
            "missed_samples": sum((self._missed[asker] for asker in sorted(self._scheduled)), nothing),
            "kit_shortfall": np.max(
                [nothing, *(missed / np.maximum(missed + taken, 1) for missed, taken in so_far)], 0
            ),
            "kit_wait_days": self._waiting,
            "overflow_samples": self._overflow,
        }
