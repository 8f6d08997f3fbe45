"""What a fit and its tests need to know about a composite likelihood."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from course.core.types import Floats, Ints


class Moments(NamedTuple):
    """Each unit's terms at one parameter value. Units run along the last axis.

    A symmetric matrix is stored as the q = p(p + 1)/2 entries of its upper triangle, row by row.
    """

    u: Floats  # (p, n): the unit's score
    A: Floats  # (q, n): its share of I, from the squares of its components' scores
    B: Floats  # (q, n): its share of H, from their second derivatives
    dI: Floats  # (q, p): the derivative of I
    dH: Floats  # (q, p): the derivative of H
    share: Floats  # (n,): the unit's weight in an average; 1/n for data


class Information(NamedTuple):
    """What a fit needs: less than `Moments`, whose size grows with the square of p."""

    u: Floats  # (p, n): each unit's score
    I: Floats  # noqa: E741
    H: Floats
    bends: Callable[[Floats], Floats]  # dᵀBd, for each row d of the argument and each unit's B


@cache
def triangle(p: int) -> tuple[Ints, Ints]:
    """The row and the column of each entry of an upper triangle."""
    rows, columns = np.triu_indices(p)
    return np.array(rows, dtype=np.int64), np.array(columns, dtype=np.int64)


def symmetric(entries: Floats, p: int) -> Floats:
    """The symmetric matrix that has this upper triangle."""
    rows, columns = triangle(p)
    matrix = np.empty((p, p))
    matrix[rows, columns] = matrix[columns, rows] = entries
    return matrix


def averaged(u: Floats, A: Floats, B: Floats) -> Information:
    """From the units' terms, as in `Moments`."""
    p = len(u)
    rows, columns = triangle(p)

    def bends(directions: Floats) -> Floats:
        return (directions[:, rows] * directions[:, columns] * (1 + (rows != columns))) @ B

    return Information(u, symmetric(A.mean(axis=1), p), symmetric(B.mean(axis=1), p), bends)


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
    def estimate(self) -> Floats:
        """The maximum, or a ValueError that says why there is none."""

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

    @abstractmethod
    def information(self, theta: Floats) -> Information: ...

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
