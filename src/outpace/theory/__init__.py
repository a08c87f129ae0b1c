"""Answers from equations, without simulating: R0 under testing, pooling, finding a variant, and screening."""

from outpace.theory.detection import daily_samples_to_detect, samples_to_detect
from outpace.theory.pooling import Pooling, pooling
from outpace.theory.screening import transmission_removed
from outpace.theory.sir import RANDOM, TARGETED, SIRWithTesting

__all__ = [
    "RANDOM",
    "TARGETED",
    "Pooling",
    "SIRWithTesting",
    "daily_samples_to_detect",
    "pooling",
    "samples_to_detect",
    "transmission_removed",
]
