"""Interweaving for a model of the user's own."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from course.core import checks, running
from course.core.labels import require_renaming
from course.core.posterior import Posterior
from course.core.types import Floats, Seed

Draw = Callable[[Any, Any, np.random.Generator], Any]
Map = Callable[[Any, Any], Any]
_SCHEMES = ("sufficient", "ancillary", "alternating", "interwoven")


def interweave(
    start: Any,
    *,
    draw_latent: Draw,
    given_sufficient: Draw,
    given_ancillary: Draw,
    to_ancillary: Map,
    to_sufficient: Map,
    latent: Any = None,
    scheme: str = "interwoven",
    names: Sequence[str] | None = None,
    draws: int = 2500,
    warmup: int = 500,
    chains: int = 4,
    seed: Seed = None,
    workers: int | None = None,
) -> Posterior:
    """Interweave two augmentations, as in Yu and Meng, "To Center or Not to Center".

    Each draw is called as ``f(latent, theta, rng)`` and each map as ``f(latent, theta)``. A draw
    may be exact, or any move that leaves its conditional distribution unchanged.

    Args:
        start: The first θ: a number or a vector.
        draw_latent: Returns the sufficient (centred) latent values, given θ and the data.
        given_sufficient: Returns θ, given those and the data.
        given_ancillary: Returns θ, given the ancillary (non-centred) latent values and the data.
        to_ancillary: Computes the ancillary values from the sufficient ones and θ.
        to_sufficient: Its inverse.
        latent: The first sufficient values, if ``draw_latent`` needs them.
        scheme: ``"interwoven"`` or, to compare, ``"sufficient"``, ``"ancillary"`` or
            ``"alternating"``.
        names: A name for each entry of a vector θ.
        draws: The draws kept from each chain.
        warmup: The steps discarded at the start of each chain.
        chains: The number of chains.
        seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
        workers: The number of threads, by default one per core. It does not affect the draws.

    Returns:
        Draws of ``theta``.

    Example:
        >>> from course import asis
        >>> post = asis.interweave(  # y = 2 is N(m, 1), and m is N(θ, 1)
        ...     0.0,
        ...     draw_latent=lambda m, theta, rng: rng.normal((theta + 2) / 2, 0.5**0.5),
        ...     given_sufficient=lambda m, theta, rng: rng.normal(m, 1),
        ...     given_ancillary=lambda z, theta, rng: rng.normal(2 - z, 1),
        ...     to_ancillary=lambda m, theta: m - theta,
        ...     to_sufficient=lambda z, theta: z + theta,
        ...     chains=1,
        ...     seed=1,
        ... )
        >>> print(round(post["theta"].mean(), 1))
        2.0
    """
    scheme = checks.option("scheme", scheme, _SCHEMES)
    shape = checks.floats("start", start).shape
    origin = checks.vector("start", start if shape else [start]).reshape(shape)
    for name, function in {
        "draw_latent": draw_latent,
        "given_sufficient": given_sufficient,
        "given_ancillary": given_ancillary,
        "to_ancillary": to_ancillary,
        "to_sufficient": to_sufficient,
    }.items():
        if not callable(function):
            raise ValueError(f"{name} must be a function, not {function!r}.")
    labels = {} if names is None else {"theta": _names(names, shape)}
    if labels and isinstance(start, pd.Series):
        require_renaming("names", labels["theta"], "start", start.index)
    plan = running.plan(
        draws=draws, chains=chains, workers=workers, seed=seed, warmup=warmup, width=origin.size
    )

    def iterate(values: Any, theta: Any, rng: np.random.Generator, first: bool) -> tuple[Any, Any]:
        """One iteration, in the order of lesson 06's table."""
        values = draw_latent(values, theta, rng)
        if scheme != "ancillary":
            theta = _checked("given_sufficient", given_sufficient(values, theta, rng), shape)
        if scheme == "alternating":
            values = draw_latent(values, theta, rng)
        if scheme != "sufficient":
            ancillary = to_ancillary(values, theta)
            if first:
                _require_inverse(values, to_sufficient(ancillary, theta))
            theta = _checked("given_ancillary", given_ancillary(ancillary, theta, rng), shape)
            values = to_sufficient(ancillary, theta)
        return values, theta

    def chain(rng: np.random.Generator, kept: Floats) -> running.Advance:
        values, theta = deepcopy(latent), origin.copy()[()]

        def advance(first: int, last: int) -> None:
            nonlocal values, theta
            for step in range(first, last):
                values, theta = iterate(values, theta, rng, step == 0)
                if step >= plan.warmup:
                    kept[step - plan.warmup] = theta

        return advance

    theta = np.empty((plan.chains, plan.draws, *shape))
    runners = [chain(rng, kept) for rng, kept in zip(plan.generators, theta, strict=True)]
    running.run_chains(runners, plan.steps, workers=plan.workers, label="Interweaving")
    return Posterior({"theta": theta}, labels=labels, method=f"Data augmentation, {scheme}")


def _names(names: Any, shape: tuple[int, ...]) -> tuple[str, ...]:
    words = np.asarray(names, dtype=object)
    if not shape or words.shape != shape or len(set(map(str, words))) != len(words):
        raise ValueError(
            "names must be a list of different names, one per entry of a vector start."
        )
    return tuple(map(str, words))


def _checked(name: str, result: Any, shape: tuple[int, ...]) -> Any:
    theta = checks.floats(f"The result of {name}", result)
    if theta.shape != shape or not np.isfinite(theta).all():
        raise ValueError(
            f"{name} must return a finite θ shaped like start, {shape}, not {result!r}."
        )
    return theta[()]


def _require_inverse(values: Any, round_trip: Any) -> None:
    """Latent values of other types than numbers and arrays are taken on trust."""
    if not isinstance(values, float | np.ndarray):
        return
    if np.shape(values) != np.shape(round_trip) or not np.allclose(values, round_trip, atol=1e-6):
        raise ValueError(
            "to_sufficient does not undo to_ancillary. The two maps must be inverses, must not "
            "change their arguments, and need finite values from draw_latent."
        )
