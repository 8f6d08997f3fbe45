"""Seeded random streams. Nothing here touches NumPy's global state."""

import math

import numpy as np

from course.core import checks
from course.core.types import Seed


def generator(seed: Seed) -> np.random.Generator:
    """The caller's generator, or a new one from a whole number or, for None, from the system."""
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    try:
        return np.random.default_rng(checks.count("seed", seed, minimum=0, maximum=math.inf))
    except ValueError:
        raise ValueError(
            "seed must be a non-negative whole number, a numpy.random.Generator or None, "
            f"not {seed!r}."
        ) from None


def spawn(seed: Seed, streams: int) -> list[np.random.Generator]:
    """Independent generators, one per chain, so that no draw depends on thread scheduling.

    They derive from the generator's state, which they advance: ``seed=1`` and
    ``seed=default_rng(1)`` agree, and restoring a generator's state repeats a run.
    """
    root = np.random.SeedSequence(generator(seed).integers(2**63, size=2).tolist())
    return [np.random.default_rng(child) for child in root.spawn(streams)]
