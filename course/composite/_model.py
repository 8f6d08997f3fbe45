"""What a fit and its tests need to know about a composite likelihood."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from course.core.types import Floats, Ints


class Moments(NamedTuple):
    """Each unit's terms at one parameter value, in the notation of lesson 09.

    A symmetric matrix is stored as its p(p + 1)/2 distinct entries, listed by `triangle`.
    """

    u: Floats  # (n, p): the unit's score
    A: Floats  # (n, entries): its part of I, from the squares of its components' scores
    B: Floats  # (n, entries): its part of H, from their curvatures
    dI: Floats  # (entries, p): the slopes of I
    dH: Floats  # (entries, p): the slopes of H
    share: Floats  # (n,): the unit's weight in an average; 1/n for data


class Information(NamedTuple):
    """What a fit needs: less than `Moments`, whose size grows with the square of p."""

    u: Floats  # (n, p): each unit's score
    I: Floats  # noqa: E741
    H: Floats
    bends: Callable[[Floats], Floats]  # dᵀBd, for each unit's B and each column d of the argument


@cache
def triangle(p: int) -> tuple[Ints, Ints, Floats]:
    """Each distinct entry's row and column, and how many times it occurs in the matrix."""
    rows, columns = np.array(np.triu_indices(p), dtype=np.int64)
    return rows, columns, np.where(rows == columns, 1.0, 2.0)


def symmetric(entries: Floats, p: int) -> Floats:
    """The symmetric matrix that has these distinct entries."""
    return entries[_places(p)]


@cache
def _places(p: int) -> Ints:
    rows, columns, _ = triangle(p)
    places = np.empty((p, p), np.int64)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    return places


def trace_map(M: Floats) -> Floats:
    """The entries of X, times this, give tr(MX)."""
    rows, columns, times = triangle(len(M))
    return times * M[rows, columns]


def diagonal_map(M: Floats) -> Floats:
    """The entries of X, times this, give the diagonal of MᵀXM."""
    rows, columns, times = triangle(len(M))
    return times[:, None] * M.take(rows, 0) * M.take(columns, 0)


def entries_map(M: Floats) -> Floats:
    """The entries of X, times this, give the entries of MᵀXM."""
    rows, columns, times = triangle(len(M))
    a, b = M.take(rows, 0), M.take(columns, 0)
    both = a.take(rows, 1) * b.take(columns, 1) + b.take(rows, 1) * a.take(columns, 1)
    return times[:, None] / 2 * both


def averaged(u: Floats, A: Floats, B: Floats) -> Information:
    """From the units' terms, as in `Moments`."""
    squares, H = (symmetric(X.mean(axis=0), u.shape[1]) for X in (A, B))
    return Information(u, squares, H, lambda directions: B @ diagonal_map(directions))


class Model(ABC):
    """A composite likelihood with its data.

    Methods take and return *working* parameters, ``theta = basis @ (coef - origin)``, which are
    well scaled whatever the units of the data.
    """

    title: str
    unit: str  # the independent units' name, in the plural
    units: int
    names: tuple[str, ...]
    basis: Floats
    origin: Floats | float = 0.0
    notes: tuple[str, ...] = ()
    forms: tuple[str, ...] = ("observed",)  # the first is what "auto" means

    @abstractmethod
    def estimate(self, *, refit: bool = False) -> Floats:
        """The maximum, or a ValueError that says why there is none. The bootstrap sets `refit`."""

    @abstractmethod
    def information(self, theta: Floats) -> Information: ...

    @abstractmethod
    def moments(self, theta: Floats) -> Moments: ...

    @abstractmethod
    def draw(self, theta: Floats, rng: np.random.Generator) -> Any:
        """A fresh outcome, laid out as the user gave it."""

    @abstractmethod
    def with_outcome(self, outcome: Any) -> "Model":
        """The same model, in the same working parameters, for an outcome from ``draw``."""

    @abstractmethod
    def caution(self, form: str, df: int) -> str | None:
        """What is known against the asymptotic p-values at this sample size, if anything."""

    def population(self, theta: Floats) -> tuple[Floats, Moments] | None:
        """Every outcome that a unit can have, with its moments, if they can be listed."""
        return None

    def require_testable(self) -> None:  # noqa: B027
        """Refuse, in the model's own terms, a fit too large for the three tests."""

    def unit_of_row(self) -> Ints:
        """The unit to which each row of the outcome belongs, or −1 for none."""
        return np.arange(self.units)

    def remarks(self) -> tuple[str, ...]:
        """Anything else that a reader of the tests should know."""
        return ()
