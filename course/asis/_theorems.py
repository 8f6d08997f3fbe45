"""Both sides of each result in Yu and Meng, "To Center or Not to Center", for Gaussian models.

A group of variables is held as an orthonormal basis of the space that it spans. Correlations are
then cosines, conditioning is projection, and a singular covariance needs no special care.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from course.core import checks, labels
from course.core.results import Report, Result
from course.core.types import Floats

_MAX_ROWS, _MAX_COLUMNS = 300, 30
_MAX_VARIABLES = 1000
_NO_VARIANCE = 1e-13  # as a share of the largest eigenvalue
_NO_LENGTH = 1e-6


def maximal_correlation(cov: Any, a: Any, b: Any, *, given: Any = None) -> float:
    """The largest correlation between a function of one group of variables and one of another.

    For Gaussian variables it is the largest canonical correlation. The partial form is from Yu and
    Meng, "To Center or Not to Center".

    Args:
        cov: The covariance matrix of all the variables. It may be singular.
        a, b: The positions in ``cov`` of the two groups: each a whole number or a list of them.
        given: The positions of variables to hold fixed, for the partial maximal correlation.

    Returns:
        A number from 0 to 1. It is 0 if either group is constant.

    Example:
        >>> from course import asis
        >>> print(round(asis.maximal_correlation([[4, -1], [-1, 1]], 0, 1), 3))
        0.5
    """
    A, B, N = _spans(cov, a=a, b=b, given=[] if given is None else given)
    return _correlation(A, B, N)


def gaussian_rate(
    cov: Any, *, theta: Any, first: Any, second: Any = None, scheme: str = "interwoven"
) -> float:
    """The convergence rate of data augmentation in a Gaussian posterior, after Yu and Meng.

    Args:
        cov: The joint posterior covariance of the parameters and the augmentations.
        theta: The positions of the parameters in ``cov``.
        first: Those of an augmentation.
        second: Those of another, if two are combined.
        scheme: How two are combined: ``"interwoven"`` or ``"alternating"``.

    Returns:
        The factor by which the distance to the posterior shrinks in an iteration, in the long run.

    Example:
        >>> from course import asis
        >>> cov = asis.toy_covariance(4, prior_variance=2)  # of θ, M and Z
        >>> print(round(asis.gaussian_rate(cov, theta=0, first=1, second=2), 3))
        0.089
    """
    scheme = checks.option("scheme", scheme, ["interwoven", "alternating"])
    if second is None:
        return _rate(*_spans(cov, theta=theta, first=first))
    T, A, B = _spans(cov, theta=theta, first=first, second=second)
    return _rate(T, A, B) if scheme == "interwoven" else _rate(T, A, T, B)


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
        cov: The joint posterior covariance of the parameters and the augmentations.
        theta: The positions of the parameters in ``cov``: a whole number or a list of them.
        first, second: The positions of the two augmentations.

    Returns:
        The interwoven rate and its upper bound, with the terms ``r1``, ``r2`` and ``R``.

    Example:
        >>> from course import asis
        >>> cov = asis.toy_covariance(4, prior_variance=2)  # of θ, M and Z
        >>> result = asis.theorem_1(cov, theta=0, first=1, second=2)
        >>> print(round(result.value, 3), round(result.bound, 3), result.holds)
        0.089 0.089 True
    """
    T, A, B = _spans(cov, theta=theta, first=first, second=second)
    r1, r2, R = _rate(T, A), _rate(T, B), _correlation(A, B)
    statement = "Theorem 1: interwoven rate ≤ R √(r1 r2)"
    return Bound(statement, _rate(T, A, B), R * math.sqrt(r1 * r2), {"r1": r1, "r2": r2, "R": R})


def lemma_1(cov: Any, a: Any, b: Any, *, given: Any) -> Bound:
    """Yu and Meng's Lemma 1: dependence either passes through a third group or bypasses it.

    Args:
        cov: The covariance matrix of all the variables, which are Gaussian. It may be singular.
        a, b: The positions in ``cov`` of the two groups: each a whole number or a list of them.
        given: The positions of the third group.

    Returns:
        The maximal correlation of a and b and its upper bound, with the terms ``partial``,
        ``R(a, given)`` and ``R(b, given)``.

    Example:
        >>> from course import asis
        >>> result = asis.lemma_1([[1, 0.2, 0.6], [0.2, 1, 0.6], [0.6, 0.6, 1]], 0, 1, given=2)
        >>> print(round(result.value, 3), round(result.bound, 3), result.holds)
        0.2 0.52 True
    """
    A, B, N = _spans(cov, a=a, b=b, given=given)
    partial, with_a, with_b = _correlation(A, B, N), _correlation(A, N), _correlation(B, N)
    return Bound(
        "Lemma 1: R(a, b) ≤ partial + (1 − partial) R(a, given) R(b, given)",
        _correlation(A, B),
        partial + (1 - partial) * with_a * with_b,
        {"partial": partial, "R(a, given)": with_a, "R(b, given)": with_b},
    )


def theorem_1_prime(cov: Any, *, theta: Any, first: Any, second: Any) -> Bound:
    """Yu and Meng's Theorem 1′, for augmentations with a part N in common, which is found for you.

    Args:
        cov: The joint posterior covariance of the parameters and the augmentations.
        theta: The positions of the parameters in ``cov``: a whole number or a list of them.
        first, second: The positions of the two augmentations.

    Returns:
        The interwoven rate and its upper bound. The terms are ``shared``, which is R²(θ, N), and
        the three maximal correlations given N.

    Example:
        >>> from course import asis
        >>> cov = [[4, 3, -1, -2], [3, 3, 0, -2], [-1, 0, 1, 0], [-2, -2, 0, 2]]
        >>> result = asis.theorem_1_prime(cov, theta=0, first=[1, 3], second=[2, 3])
        >>> print(round(result.value, 3), round(result.bound, 3), result.holds)
        0.5 0.5 True
    """
    T, A, B = _spans(cov, theta=theta, first=first, second=second)
    N = _common(A, B)
    shared = _correlation(T, N) ** 2
    links = {
        "R(theta, first | N)": _correlation(T, A, N),
        "R(first, second | N)": _correlation(A, B, N),
        "R(theta, second | N)": _correlation(T, B, N),
    }
    return Bound(
        "Theorem 1′: interwoven rate ≤ shared + (1 − shared) × the correlations given N",
        _rate(T, A, B),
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

    Example:
        >>> from course import asis
        >>> X = [[1, -1], [1, 0], [1, 2]]
        >>> result = asis.theorem_2(X, latent_variance=[1, 2, 3], noise_variance=1)
        >>> print(round(result.value, 3), round(result.bound, 3), result.holds)
        0.943 0.898 True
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

    Example:
        >>> from course import asis
        >>> result = asis.theorem_3(latent_variance=[1, 4, 0.25], noise_variance=[1, 0.5, 2])
        >>> print(round(result.value, 3), round(result.bound, 3), result.holds)
        0.444 0.667 True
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
    T, A, B, kept = _spans(loadings @ cov @ loadings.T, theta=0, M=M, Z=Z, D=D)
    terms = {"sufficient": _rate(T, A), "ancillary": _rate(T, B), "haar": _rate(T, B, kept, B)}
    statement = "Theorem 3: interwoven rate = haar ≤ min(sufficient, ancillary)"
    return Bound(statement, _rate(T, A, B), min(terms["sufficient"], terms["ancillary"]), terms)


def _spans(cov: Any, **groups: Any) -> list[Floats]:
    """A basis for each named group of positions."""
    cov = checks.matrix("cov", labels.square("cov", cov), square=True)
    if len(cov) > _MAX_VARIABLES:
        raise ValueError(f"cov has {len(cov):,} rows; the limit is {_MAX_VARIABLES:,}.")
    sd = np.sqrt(np.abs(np.diag(cov)))
    sd[sd == 0] = 1.0
    with np.errstate(over="ignore"):
        scaled = np.clip(cov / sd / sd[:, None], -2, 2)  # beyond ±1 is refused in any case
    values, vectors = np.linalg.eigh(scaled)
    if not np.allclose(scaled, scaled.T, atol=1e-8) or values[0] < -1e-8:
        raise ValueError("cov must be a covariance matrix: symmetric and positive semi-definite.")
    real = values > _NO_VARIANCE * values[-1]
    root = vectors[:, real] * np.sqrt(values[real])
    return [_basis(root[_positions(name, group, len(cov))].T) for name, group in groups.items()]


def _positions(name: str, group: Any, size: int) -> list[int]:
    listed = np.atleast_1d(np.asarray(group, dtype=object)).tolist()
    positions = [
        checks.count(f"Each position in {name}", position, minimum=0, maximum=size - 1)
        for position in listed
    ]
    if not positions and name != "given":
        raise ValueError(f"{name} is empty. Give the positions of its variables in cov.")
    return positions


def _basis(columns: Floats) -> Floats:
    vectors, lengths, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, lengths > _NO_LENGTH]


def _correlation(A: Floats, B: Floats, given: Floats | None = None) -> float:
    if given is not None:
        A, B = (_basis(span - given @ (given.T @ span)) for span in (A, B))
    return min(float(np.linalg.svd(A.T @ B, compute_uv=False).max(initial=0.0)), 1.0)


def _common(A: Floats, B: Floats) -> Floats:
    """The intersection of two spans: what both groups know."""
    _, sines, directions = np.linalg.svd(A - B @ (B.T @ A), full_matrices=False)
    return A @ directions[sines <= _NO_LENGTH].T


def _rate(theta: Floats, *route: Floats) -> float:
    """The spectral radius of drawing each group on the route given the last, then θ again."""
    image = theta
    for span in route:
        image = span @ (span.T @ image)
    return min(float(np.abs(np.linalg.eigvals(theta.T @ image)).max(initial=0.0)), 1.0)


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
