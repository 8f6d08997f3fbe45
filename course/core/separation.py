"""Separation: a direction θ with every zᵀθ ≥ 0, along which the likelihood rises for ever."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from course.core import checks
from course.core.types import Floats

Components: TypeAlias = Callable[[], Iterable[Floats]]

_MAX_ROUNDS = 200
_MAX_PRUNED = 30
_SLACK = 1e-8


def exists(z: Floats) -> bool:
    """Whether there is separation. ``z`` has orthonormal rows, and a column for each outcome.

    The slack is finer than in `refuse`, since one wild outlier brings all other columns close.
    """
    return _direction(lambda: [z], np.empty((0, len(z))), slack=1e-11) is not None


def refuse(components: Components, basis: Floats, names: Sequence[str] | None) -> None:
    """Raise if there is separation. With ``names``, name as few columns as will do."""
    to_coef = np.linalg.inv(basis).astype(np.float64)
    to_coef /= np.linalg.norm(to_coef, axis=1, keepdims=True)
    direction = _direction(components, to_coef[:0])
    if direction is None:
        return
    if names is None:
        raise ValueError("The outcomes are separated, so the estimate is infinite.")
    zero: list[int] = []
    for j in reversed(range(len(names) if len(names) <= _MAX_PRUNED else 0)):
        if (simpler := _direction(components, to_coef[[*zero, j]])) is not None:
            direction, zero = simpler, [*zero, j]
    used = np.abs(to_coef @ direction) > 1e-6
    culprits = checks.listing(repr(name) for name, on in zip(names, used, strict=True) if on)
    raise ValueError(
        f"Separation: the outcomes are predicted perfectly, in some rows or all, by {culprits}, so "
        "the estimate is infinite. Drop or merge what is named, or collect more data."
    )


def _unit_length(components: Components) -> Iterator[Floats]:
    for z in components():
        lengths = np.linalg.norm(z, axis=0)
        yield z / np.where(lengths > 1e-13, lengths, np.inf)


def _direction(
    components: Components, held_at_zero: Floats, slack: float = _SLACK
) -> Floats | None:
    """Maximise Σ zᵀθ subject to every zᵀθ ≥ 0, adding constraints only as they are broken."""
    from scipy.optimize import linprog  # slow to import, and seldom needed

    total = np.sum([z.sum(axis=1) for z in _unit_length(components)], axis=0)
    p = len(total)
    active = np.empty((0, p))
    for _ in range(_MAX_ROUNDS):
        best = linprog(
            -total,
            A_ub=-active * (_SLACK / slack),  # the solver's own tolerance goes no finer
            b_ub=np.zeros(len(active)),
            A_eq=held_at_zero,
            b_eq=np.zeros(len(held_at_zero)),
            bounds=(-1, 1),
            options={"primal_feasibility_tolerance": _SLACK / 10},
        )
        if not best.success or -best.fun < 1e-6:
            return None
        broken = np.empty((0, p))
        for z in _unit_length(components):
            broken = np.vstack([broken, z.T[best.x @ z < -slack]])
            broken = broken[np.unique(broken @ best.x, return_index=True)[1][: 10 * p]]
        if not len(broken):
            return best.x
        active = np.vstack([active, broken])
    return None
