"""A user's own composite likelihood, differentiated numerically."""

import copy
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from course.composite import _inputs
from course.composite._fit import Fit, fitted
from course.composite._model import Information, Model, Moments, averaged, symmetric, triangle
from course.core import checks, numerics
from course.core.checks import as_pandas
from course.core.labels import in_order
from course.core.progress import Progress
from course.core.types import Floats

MAX_PARAMETERS = 20
_MAX_STEPS = 100
# Differences are of fourth order, in coordinates where a unit's information is about one.
_STEP = 0.01
_OFFSETS = _STEP * np.array([-2, -1, 1, 2])
_FIRST = np.array([1, -8, 8, -1]) / (12 * _STEP)
_SECOND = np.array([-1, 16, 16, -1]) / (12 * _STEP**2)


def custom(
    log_densities: Callable[[Floats, Any], Any],
    data: Any,
    *,
    start: Any,
    weights: Any = 1.0,
    names: Iterable[str] | None = None,
    simulate: Callable[[Floats, np.random.Generator], Any] | None = None,
) -> Fit:
    """Fit your own composite likelihood, given the log densities of its components.

    Args:
        log_densities: ``log_densities(theta, data)`` returns an array with a row for each
            independent unit and a column for each component. Each must be a log density, but for
            a constant, and smooth in ``theta``. Outside the parameter space return NaN or −inf.
        data: Passed on untouched.
        start: Where to begin, for at most 20 parameters. Labels are matched to ``names``.
        weights: Fixed, non-negative weights that broadcast to that array. Units with fewer
            components can be padded with components of weight zero. If ``log_densities`` returns
            a table, labelled weights are matched to it.
        names: The parameters' names, in the order of ``theta``; by default the labels of ``start``.
        simulate: ``simulate(theta, rng)`` returns fresh data. The bootstrap and local power
            need it.

    Returns:
        A :class:`Fit` at a local maximum. Derivatives are numerical, and statistics good to
        about five digits.

    Reference:
        Lindsay, *Composite likelihood methods*.

    Example:
        >>> import numpy as np
        >>> from course import composite
        >>> counts = np.array([[0, 1], [2, 1], [3, 5]])
        >>> fit = composite.custom(lambda theta, y: y * theta - np.exp(theta), counts, start=[0])
        >>> print(np.exp(fit.coef).round(3))  # the Poisson mean
        [2.]
    """
    if not callable(log_densities) or not (simulate is None or callable(simulate)):
        raise ValueError("log_densities, and simulate if it is given, must be functions.")
    start, labels = _named_start(start, names)
    with np.errstate(all="ignore"):
        result = as_pandas("log_densities' result", log_densities(start.copy(), data))
        first = checks.floats("log_densities' result", result)
    if first.ndim != 2 or first.size == 0:
        raise ValueError(
            "log_densities must return an array with a row for each unit and a column for each "
            f"component, but its shape is {first.shape}."
        )
    weights = _weights(_matched(weights, result), first.shape)
    if (bad := (~np.isfinite(first) & (weights > 0)).any(axis=1)).any():
        raise ValueError(
            f"log_densities is missing (NaN) or infinite at start in {checks.rows(bad)}. Look for "
            "missing values in the data, or start inside the parameter space."
        )
    return fitted(Custom(log_densities, data, start, weights, labels, simulate))


def _named_start(start: Any, names: Iterable[str] | None) -> tuple[Floats, tuple[str, ...]]:
    start = in_order("start", start, ())
    p = len(checks.vector("start", np.atleast_1d(checks.floats("start", start))))
    if p > MAX_PARAMETERS:
        raise ValueError(f"start has {p:,} parameters; the limit is {MAX_PARAMETERS}.")
    if names is None:
        names = _inputs.own_labels("start", start) or [f"theta{j}" for j in range(p)]
    labels = tuple(map(str, names)) if isinstance(names, Iterable) else ()
    if isinstance(names, str) or not len(labels) == len(set(labels)) == p:
        raise ValueError(f"names must be a list of {p} different names, as in start.")
    return checks.floats("start", in_order("start", start, labels)).reshape(p), labels


def _matched(weights: Any, result: Any) -> Any:
    """Labelled weights in the order of the log densities, if those have labels too."""
    weights = as_pandas("weights", weights)
    if not isinstance(result, pd.DataFrame):
        return weights
    if not isinstance(weights, pd.DataFrame):
        return in_order("weights", weights, result.columns)
    for axis, (own, wanted) in enumerate(zip(weights.axes, result.axes, strict=True)):
        if len(own) > 1:  # a single row or column is broadcast
            places = in_order("weights", pd.Series(range(len(own)), own), wanted)
            weights = weights.take(places, axis=axis)
    return weights


def _weights(weights: Any, shape: tuple[int, ...]) -> Floats:
    given = checks.floats("weights", weights)
    if not (np.isfinite(given).all() and (given >= 0).all() and given.any()):
        raise ValueError("weights must be finite and non-negative, and not all zero.")
    try:
        return np.broadcast_to(given, shape)
    except ValueError:
        raise ValueError(
            f"weights has shape {given.shape}, which does not broadcast to {shape}, the units by "
            "the components. For one weight per unit, pass a column."
        ) from None


class Custom(Model):
    """The working parameters are zero at the estimate, and H there is near a multiple of one."""

    title = "Composite likelihood"
    unit = "units"
    origin: Floats
    frame: Floats  # the inverse of the basis

    def __init__(
        self,
        log_densities: Callable[[Floats, Any], Any],
        data: Any,
        start: Floats,
        weights: Floats,
        names: tuple[str, ...],
        simulate: Callable[[Floats, np.random.Generator], Any] | None,
    ) -> None:
        self.log_densities, self.data, self.simulate = log_densities, data, simulate
        self.weights, self.names, self.units = weights, names, len(weights)
        self._relative = weights / (weights.max(axis=1).sum())
        with np.errstate(all="ignore"):
            self.origin, self.frame = self._maximise(start, np.diag(self._scales(start)))
        self.basis = np.linalg.inv(self.frame).astype(np.float64)

    def _values(self, coef: Floats) -> Floats:
        values = np.asarray(self.log_densities(coef.copy(), self.data), dtype=np.float64)
        if values.shape != self.weights.shape:
            raise ValueError(
                f"log_densities returned shape {self.weights.shape} at first and {values.shape} "
                "later. It must not change, for simulated data either."
            )
        return np.where(self.weights > 0, values, 0.0)

    def _height(self, coef: Floats) -> float:
        return float(np.vdot(self._relative, self._values(coef)))

    def _scales(self, start: Floats) -> Floats:
        """For each parameter, roughly the distance over which the likelihood bends."""
        scales, middle = np.ones(len(start)), self._height(start)
        for j, axis in enumerate(np.eye(len(start))):
            for _ in range(200):
                step = 0.03 * scales[j] * axis
                bend = abs(self._height(start + step) + self._height(start - step) - 2 * middle)
                if 1e-4 < bend < 1e-2:
                    break
                scales[j] *= 2 if bend <= 1e-4 else 0.4
            else:  # flat here, perhaps only until another parameter has moved
                scales[j] = 1.0
        return scales

    def _derivatives(self, coef: Floats, frame: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The scores (p, n, K) and each unit's B (n, entries), along the frame's columns."""
        middle = self._values(coef)

        def along(direction: Floats) -> tuple[Floats, Floats]:
            rises = np.array([self._values(coef + h * direction) - middle for h in _OFFSETS])
            bends = -np.sum(weights * np.tensordot(_SECOND, rises, 1), axis=1)
            return np.tensordot(_FIRST, rises, 1), bends

        scores, bends = zip(*map(along, frame.T), strict=True)
        B = [
            bends[a] if a == b else (along(frame[:, a] + frame[:, b])[1] - bends[a] - bends[b]) / 2
            for a, b in zip(*triangle(len(coef))[:2], strict=True)
        ]
        return np.array(scores), np.column_stack(B)

    def _maximise(self, coef: Floats, frame: Floats) -> tuple[Floats, Floats]:
        """Newton's method, rescaling the frame at every step so that H is the identity."""
        scales = np.linalg.norm(frame, axis=1)
        for _ in range(_MAX_STEPS):
            scores, B = self._derivatives(coef, frame, self._relative)
            if not np.isfinite(B).all():  # the differences left the parameter space
                frame = frame / 4
                continue
            bends, axes = np.linalg.eigh(symmetric(B.sum(axis=0), len(coef)))
            turn = axes / np.sqrt(np.maximum(np.abs(bends), 1e-2))
            gradient = np.tensordot(scores, self._relative) @ turn
            frame = frame @ turn
            if np.abs(gradient).max() < 1e-7 and np.abs(bends - 1).max() < 0.1:
                return coef + frame @ gradient, frame
            growth = np.linalg.norm(frame, axis=1) / scales
            if growth.max() > 1e6:
                flat = np.array(self.names)[growth > 1e-2 * growth.max()].tolist()
                raise ValueError(
                    f"The likelihood is flat in {checks.listing(map(repr, flat))}. Look for "
                    "collinearity, separation or an unused parameter, or try another start."
                )
            no_lower = partial(numerics.is_no_lower, height=self._height(coef))
            if moved := numerics.damped_step(coef, frame @ gradient, self._height, no_lower):
                coef = moved[0]
        raise ValueError(
            f"No maximum was found in {_MAX_STEPS} steps. It may be at infinity, as under "
            "separation, or on a boundary; or log_densities is not smooth. Try another start."
        )

    def estimate(self, *, refit: bool = False) -> Floats:
        if not refit:
            return np.zeros(len(self.names))
        with np.errstate(all="ignore"):
            return self.basis @ (self._maximise(self.origin, self.frame)[0] - self.origin)

    def _terms(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        with np.errstate(all="ignore"):
            scores, B = self._derivatives(
                self.origin + self.frame @ theta, self.frame, self.weights
            )
        if not np.isfinite(B).all():
            raise ValueError(
                "log_densities is not finite close to the estimate, which may lie on a boundary. "
                "Try a parameter without one, such as the logarithm of a variance."
            )
        weighted = scores * self.weights
        pairs = zip(*triangle(len(theta))[:2], strict=True)
        A = np.column_stack([np.sum(weighted[a] * scores[b], axis=1) for a, b in pairs])
        return weighted.sum(axis=2).T, A, B

    def information(self, theta: Floats) -> Information:
        return averaged(*self._terms(theta))

    def moments(self, theta: Floats) -> Moments:
        slopes = []
        with Progress("Differentiating", len(theta), unit="parameter") as progress:
            for done, axis in enumerate(np.eye(len(theta))):
                nearby = [np.hstack(self._terms(theta + h * axis)[1:]) for h in _OFFSETS]
                slopes.append(_FIRST @ np.mean(nearby, axis=1))
                progress.show(done + 1)
        dI, dH = np.split(np.column_stack(slopes), 2)
        return Moments(*self._terms(theta), dI, dH, np.full(self.units, 1 / self.units))

    def draw(self, theta: Floats, rng: np.random.Generator) -> Any:
        if self.simulate is None:
            raise ValueError("This needs a simulator. Pass simulate= to composite.custom.")
        return self.simulate(self.origin + self.frame @ theta, rng)

    def with_outcome(self, outcome: Any) -> "Custom":
        model = copy.copy(self)
        model.data = outcome
        return model

    def caution(self, form: str, df: int) -> str:
        return (
            "Nothing is known about the asymptotic p-values for this model; for some models they "
            "are too small even with 1,000 units."
        )
