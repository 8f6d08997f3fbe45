"""Both sides of each result in Yu and Meng, "To Center or Not to Center", for Gaussian models."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from course.asis._gaussian import common, correlation, maximal_correlation, rate, spans
from course.core import checks
from course.core.results import Report, Result
from course.core.types import Floats

_MAX_ROWS, _MAX_COLUMNS = 300, 30


@dataclass(frozen=True, eq=False, repr=False)
class Bound(Result):
    """An inequality, worked out for one model.

    Attributes:
        statement: The inequality in words and symbols.
        value: The quantity that it is about.
        bound: What it guarantees of that quantity.
        terms: The ingredients, by name.
        upper: Whether the bound is an upper one.
    """

    statement: str
    value: float
    bound: float
    terms: Mapping[str, float]
    upper: bool = True

    @property
    def holds(self) -> bool:
        """Whether the value is on the right side of the bound, but for rounding."""
        return (self.value - self.bound) * (1 if self.upper else -1) <= 1e-8

    def _report(self) -> Report:
        rows = {"value": self.value, "bound": self.bound, **self.terms}
        table = pd.Series(rows).round(10).to_frame("")
        return Report(self.statement, table, () if self.holds else ("The bound fails here.",))


def theorem_1(cov: Any, *, theta: Any, first: Any, second: Any) -> Bound:
    """Yu and Meng's Theorem 1: interweaving is fast if the augmentations are nearly independent.

    Args:
        cov, theta, first, second: As for `gaussian_rate`.

    Returns:
        The interwoven rate and its upper bound, with the terms ``r1``, ``r2`` and ``R``.
    """
    T, A, B = spans(cov, theta=theta, first=first, second=second)
    r1, r2, R = rate(T, A), rate(T, B), correlation(A, B)
    statement = "Theorem 1: interwoven rate ≤ R √(r1 r2)"
    return Bound(statement, rate(T, A, B), R * math.sqrt(r1 * r2), {"r1": r1, "r2": r2, "R": R})


def lemma_1(cov: Any, a: Any, b: Any, *, given: Any) -> Bound:
    """Yu and Meng's Lemma 1: dependence either passes through a third group or bypasses it.

    Args:
        cov, a, b, given: As for `maximal_correlation`.

    Returns:
        The maximal correlation of a and b and its upper bound, with the terms ``partial``,
        ``R(a, given)`` and ``R(b, given)``.
    """
    A, B, N = spans(cov, a=a, b=b, given=given)
    partial, with_a, with_b = correlation(A, B, N), correlation(A, N), correlation(B, N)
    return Bound(
        "Lemma 1: R(a, b) ≤ partial + (1 − partial) R(a, given) R(b, given)",
        correlation(A, B),
        partial + (1 - partial) * with_a * with_b,
        {"partial": partial, "R(a, given)": with_a, "R(b, given)": with_b},
    )


def theorem_1_prime(cov: Any, *, theta: Any, first: Any, second: Any) -> Bound:
    """Yu and Meng's Theorem 1′, for augmentations with a part N in common, which is found for you.

    Args:
        cov, theta, first, second: As for `gaussian_rate`.

    Returns:
        The interwoven rate and its upper bound. The terms are ``shared``, which is R²(θ, N), and
        the three maximal correlations given N.
    """
    T, A, B = spans(cov, theta=theta, first=first, second=second)
    N = common(A, B)
    shared = correlation(T, N) ** 2
    links = {
        "R(theta, first | N)": correlation(T, A, N),
        "R(first, second | N)": correlation(A, B, N),
        "R(theta, second | N)": correlation(T, B, N),
    }
    return Bound(
        "Theorem 1′: interwoven rate ≤ shared + (1 − shared) × the correlations given N",
        rate(T, A, B),
        shared + (1 - shared) * math.prod(links.values()),
        {"shared": shared, **links},
    )


def theorem_2(
    X: Any,
    *,
    latent_variance: Any,
    noise_variance: Any,
    prior_variance: float = np.inf,
    redraw: bool = True,
) -> Bound:
    """Yu and Meng's Theorem 2, on interweaving one entry of θ at a time in y = Xθ + Z + ε.

    A speed is one minus the maximal correlation of successive draws.

    Args:
        X: The design matrix, up to 300 × 30. No intercept is added.
        latent_variance, noise_variance: The variances of Z and ε: a number, or one per row.
        prior_variance: V in the prior θ ~ N(0, VI). The default, infinity, is a flat prior.
        redraw: Whether η = Xθ + Z is drawn afresh before each entry. If not, the sampler is still
            valid but the bound can fail.

    Returns:
        The sampler's speed and its lower bound. The terms are each entry's own speed, ``S1``,
        ``S2``, …, and ``gibbs``, a lower bound on the speed of Gibbs sampling with no latents.
    """
    checks.switch("redraw", redraw)
    _same_rows(X=X, latent_variance=latent_variance, noise_variance=noise_variance)
    X = checks.matrix("X", X)
    P = _precision(X, latent_variance, noise_variance, prior_variance)
    cov, p, axes = np.asarray(np.linalg.inv(P), dtype=np.float64), X.shape[1], np.eye(len(P))
    latent = _mean_map(P, axes[:, p:])
    sweep, terms, gibbs = latent, {}, 1.0
    for j in range(p):
        with_latents = np.append(axes[j, :p], X[:, j])[:, None]
        both = _mean_map(P, with_latents) @ _mean_map(P, axes[:, [j]])
        sweep = both @ (latent @ sweep if redraw else sweep)
        others = [k for k in range(p) if k != j]
        own = maximal_correlation(_successive(cov, both @ latent, p), j, p + j, given=others)
        terms[f"S{j + 1}"] = 1 - own
        if j < p - 1:
            gibbs *= 1 - maximal_correlation(cov[:p, :p], j, others[j:], given=others[:j])
    speed = 1 - maximal_correlation(_successive(cov, sweep, p), range(p), range(p, 2 * p))
    statement = "Theorem 2: speed ≥ the product of the entries' speeds × gibbs"
    bound = math.prod(terms.values()) * gibbs
    return Bound(statement, speed, bound, {**terms, "gibbs": gibbs}, upper=False)


def theorem_3(
    *, latent_variance: Any, noise_variance: Any, prior_variance: float = np.inf
) -> Bound:
    """Yu and Meng's Theorem 3, for y_i = θ + Z_i + ε_i: interweaving equals the best PX-DA.

    Args:
        latent_variance, noise_variance: The variances of Z_i and ε_i: a number, or one per row.
        prior_variance: V in the prior θ ~ N(0, V). The theorem needs the default, a flat prior.

    Returns:
        The interwoven rate and its upper bound, the better of the terms ``sufficient`` and
        ``ancillary``. The term ``haar`` is the rate of PX-DA with a flat prior on a shift of Z.
    """
    _same_rows(latent_variance=latent_variance, noise_variance=noise_variance)
    n = max(
        checks.floats("latent_variance", latent_variance).size,
        checks.floats("noise_variance", noise_variance).size,
        1,
    )
    cov = np.linalg.inv(
        _precision(np.ones((n, 1)), latent_variance, noise_variance, prior_variance)
    )
    loadings = np.vstack([np.eye(n + 1), np.column_stack([-np.ones(n), np.eye(n)])])
    # A shift of Z, drawn from its marginal posterior, keeps only the differences Z_i − Z_1.
    differences = np.vstack([np.zeros(n + 1), loadings[2 : n + 1] - loadings[1]])
    loadings = np.vstack([loadings, differences])
    M, Z, D = (range(1 + k * n, 1 + (k + 1) * n) for k in range(3))
    T, A, B, kept = spans(loadings @ cov @ loadings.T, theta=0, M=M, Z=Z, D=D)
    terms = {"sufficient": rate(T, A), "ancillary": rate(T, B), "haar": rate(T, B, kept, B)}
    statement = "Theorem 3: interwoven rate = haar ≤ min(sufficient, ancillary)"
    return Bound(statement, rate(T, A, B), min(terms["sufficient"], terms["ancillary"]), terms)


def _same_rows(**named: Any) -> None:
    if indexed := {k: v for k, v in named.items() if isinstance(v, pd.Series | pd.DataFrame)}:
        checks.same_rows(**indexed)


def _precision(X: Floats, latent_variance: Any, noise_variance: Any, prior_variance: Any) -> Floats:
    """The posterior precision of (θ, η)."""
    n, p = X.shape
    if n > _MAX_ROWS or p > _MAX_COLUMNS:
        raise ValueError(f"The model may have at most {_MAX_ROWS} rows and {_MAX_COLUMNS} columns.")
    a = 1 / _variances("latent_variance", latent_variance, n)
    b = 1 / _variances("noise_variance", noise_variance, n)
    prior = 1 / checks.positive("prior_variance", prior_variance, allow_infinite=True)
    with np.errstate(all="ignore"):
        cross = -a[:, None] * X
        P = np.block([[prior * np.eye(p) - X.T @ cross, cross.T], [cross, np.diag(a + b)]])
        scaled = P / np.sqrt(np.outer(np.diag(P), np.diag(P)))
    if not np.isfinite(scaled).all() or np.linalg.cond(scaled) > 1e9:
        raise ValueError(
            "The posterior is improper, or too nearly so: X has collinear columns, or the "
            "variances are too far apart. Drop a column, or give a finite prior_variance."
        )
    return P


def _variances(name: str, values: Any, n: int) -> Floats:
    variances = checks.vector(name, np.atleast_1d(checks.floats(name, values)))
    if len(variances) not in (1, n) or (variances < 1e-100).any():
        raise ValueError(f"{name} must be one positive number, or one for each of the {n} rows.")
    return np.broadcast_to(variances, n)


def _mean_map(P: Floats, directions: Floats) -> Floats:
    """What a conditional draw along these directions does, on average, to the state."""
    along = directions.T @ P
    return np.eye(len(P)) - directions @ np.linalg.solve(along @ directions, along)


def _successive(cov: Floats, mean_map: Floats, p: int) -> Floats:
    """The joint covariance of θ before and after a move."""
    lagged = (mean_map @ cov)[:p, :p]
    return np.block([[cov[:p, :p], lagged.T], [lagged, cov[:p, :p]]])
