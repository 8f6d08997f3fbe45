"""Where the independence sampler's proposals come from."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.linalg import solve_triangular

from course.core.types import Floats
from course.mcmc._functions import point
from course.mcmc._kernels import FINISHED, Chain

_BLOCK = 1024
_DEGREES_OF_FREEDOM = 4


@dataclass(frozen=True)
class StudentT:
    """The default proposal. Unlike SciPy's, it accepts coordinates of wildly different scales."""

    centre: Floats
    factor: Floats

    def rvs(self, size: int, random_state: Generator) -> Floats:
        normal = random_state.standard_normal((size, len(self.centre)))
        spread = random_state.chisquare(_DEGREES_OF_FREEDOM, (size, 1)) / _DEGREES_OF_FREEDOM
        return self.centre + normal @ self.factor.T / np.sqrt(spread)

    def logpdf(self, x: Floats) -> Floats:
        z = solve_triangular(self.factor, (x - self.centre).T, lower=True)
        power = (_DEGREES_OF_FREEDOM + len(self.centre)) / 2
        return -power * np.log1p((z**2).sum(axis=0) / _DEGREES_OF_FREEDOM)


class Supply:
    """Feeds one chain's transition with proposals, drawn in blocks that ignore the chunks."""

    def __init__(self, proposal: Any, transition: Callable[..., int], x: Floats) -> None:
        self._proposal, self._transition, self._dim = proposal, transition, len(x)
        self._draw(2, np.random.default_rng(0))  # so that a wrong shape is reported as such
        self._log_q_here = self._log_q(x[None], "the chain starts")
        self._used = _BLOCK

    def __call__(self, chain: Chain, rng: Generator, first: int, last: int) -> int:
        while first < last:
            if self._used == _BLOCK:
                self._points, self._used = self._draw(_BLOCK, rng), 0
                self._logs = self._log_q(self._points, "it drew a proposal")
            count = min(last - first, _BLOCK - self._used)
            unused = self._points[self._used :], self._logs[self._used :]
            failed = self._transition(*unused, self._log_q_here, chain, rng, first, first + count)
            if failed != FINISHED:
                return failed
            first, self._used = first + count, self._used + count
        return FINISHED

    def _draw(self, count: int, rng: Generator) -> Floats:
        points = np.array(self._proposal.rvs(size=count, random_state=rng), np.float64, order="C")
        if points.size != count * self._dim:
            raise ValueError(
                f"proposal draws points of {points.size // count} coordinate(s), but start has "
                f"{self._dim}. For several, use for instance scipy.stats.multivariate_t."
            )
        return points.reshape(count, self._dim)

    def _log_q(self, points: Floats, occasion: str) -> Floats:
        log_q = np.array(self._proposal.logpdf(points), np.float64).reshape(len(points))
        if len(bad := np.flatnonzero(~np.isfinite(log_q))):
            raise ValueError(
                f"proposal.logpdf is {log_q[bad[0]]} at {point(points[bad[0]])}, where {occasion}. "
                "The proposal needs a finite, positive density wherever the target has one."
            )
        return log_q
