"""One chain of the Poisson AR(1) sampler, with the stages of its warm-up."""

from collections.abc import Callable
from functools import partial

import numpy as np

from course.asis import _tuned
from course.asis._series import Series
from course.asis._state import starting_state
from course.asis._sweeps import MOVES, Recipe, Record, Workspace, iterate

_ASIS = Recipe(step_2=True, step_2_prime=True, step_3=True, walks=True)
_EXPLORING = Recipe(step_2_prime=True, step_3=True, moves_b=2)
_FAST = Recipe(move_a=True, moves_b=1)
_BY_BIN = Recipe(moves_b=1)
_CAUTIOUS = _ASIS._replace(moves_b=1)
SCHEMES = {
    "standard": Recipe(step_2=True, step_3=True),
    "interweave_beta": Recipe(step_2=True, step_2_prime=True, step_3=True),
    "asis": _ASIS,
    "tuned": _ASIS,  # until warm-up has learnt something better
}
MIN_TUNED_WARMUP = 120
_SPARSE = 50  # positive bins
_MIN_ACCEPTANCE_A, _MIN_ACCEPTANCE_B = 0.2, 0.3


class Chain:
    """Call it with a range of iterations; it fills ``record``."""

    def __init__(
        self, series: Series, scheme: str, warmup: int, record: Record, rng: np.random.Generator
    ) -> None:
        self.series, self.warmup, self.record, self.rng = series, warmup, record, rng
        self.recipe, self.state = SCHEMES[scheme], starting_state(series)
        bins, p = series.U.shape
        room = bins if scheme == "tuned" else 0
        self.work = Workspace(
            spare=starting_state(series),
            guide=_tuned.empty_guide(room),
            filters=(_tuned.empty_filter(room, p), _tuned.empty_filter(room, p)),
            current=np.zeros(1, dtype=np.int64),
            z=np.zeros(room),
            scales=np.full(2, 0.2),
            tally=np.zeros((len(MOVES), 2)),
        )
        # What to do before the given iteration. Each event also restarts the running totals.
        self._events: dict[int, Callable[[], None]] = {warmup: lambda: None}
        if scheme == "tuned":
            fast = _FAST if np.count_nonzero(series.y) >= _SPARSE else _CAUTIOUS
            self._events = {
                warmup // 12: lambda: None,  # forget the start
                5 * warmup // 12: partial(self._fit, 1.2, _EXPLORING),
                10 * warmup // 12: partial(self._fit, 0.95, fast),
                warmup: self._judge_trial,
            }

    def __call__(self, first: int, last: int) -> None:
        while first < last:
            if event := self._events.pop(first, None):
                event()
                for total in (self.record.mu, self.record.eta, self.record.v, self.work.tally):
                    total.fill(0.0)
            stop = min([last, *self._events])
            parts = (self.series, self.state, self.work, self.record, self.recipe)
            iterate(*parts, first, stop, self.warmup, self.rng)
            first = stop

    def _fit(self, inflation: float, then: Recipe) -> None:
        """Fit the guide to the iterations since the last event."""
        guide, record, iterations = self.work.guide, self.record, self.record.v[0, 0]
        guide.w[:] = np.maximum(record.mu / iterations, 1e-12)
        guide.m[:] = record.eta / iterations
        guide.u[:] = guide.m + self.series.y / guide.w - 1
        guide.centre[:] = record.v[0, 1:] / iterations
        covariance = record.v[1:, 1:] / iterations - np.outer(guide.centre, guide.centre)
        guide.root[:] = inflation * np.linalg.cholesky(covariance + 1e-9 * np.eye(2))
        fitted = self.work.filters[self.work.current[0]]
        _tuned.run_filter(self.series.U, guide, self.state.ar, fitted)
        _tuned.standardise(fitted, self.state, self.work.z)
        self.recipe = then

    def _judge_trial(self) -> None:
        """Where the Gaussian model fits badly, the tuned moves alone miss δ's long tail."""
        if self.recipe != _FAST:
            return
        accepted_a, accepted_b = self.work.tally[-2:, 0] / self.work.tally[-2:, 1]
        if accepted_b < _MIN_ACCEPTANCE_B:
            self.recipe = _CAUTIOUS
        elif accepted_a < _MIN_ACCEPTANCE_A:
            self.recipe = _BY_BIN
