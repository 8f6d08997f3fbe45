"""The toy model y = θ + Z + ε, in which every scheme can be worked out by hand."""

import math
from functools import partial
from typing import Any

import numpy as np

from course.core import checks, running
from course.core.jit import helper, kernel
from course.core.posterior import Posterior
from course.core.types import Floats, Seed

_SCHEMES = ("sufficient", "ancillary", "alternating", "interwoven", "conditional", "marginal")
_SUFFICIENT, _ANCILLARY, _ALTERNATING, _INTERWOVEN, _CONDITIONAL, _MARGINAL = range(6)
_NORMAL, _CAUCHY_NOISE, _CAUCHY_LATENT = range(3)
_LARGEST = 1e8


@kernel
def _iterate(
    y: float,
    tau2: float,
    scheme: int,
    tails: int,
    working: float,
    rng: np.random.Generator,
    now: Floats,
    kept: Floats,
    warmup: int,
    first: int,
    last: int,
) -> None:
    """Make iterations ``first`` to ``last − 1``. ``now`` holds θ between calls."""
    theta, tau = now[0], math.sqrt(tau2)
    for step in range(first, last):
        Z = _draw_z(y - theta, tau, tails, rng)
        M = theta + Z
        if scheme == _MARGINAL:
            # Subtract α ~ N(0, A), then add a fresh α given M − α. Merged, A may be infinite.
            memory = 1 / (1 + working)
            M = y + memory * (M - y) + math.sqrt(1 - memory**2) * rng.standard_normal()
        if scheme == _CONDITIONAL:  # θ given W = M − αθ
            W = M - working * theta
            precision = (1 - working) ** 2 / tau2 + working**2
            theta = ((1 - working) * W / tau2 + working * (y - W)) / precision
            theta += rng.standard_normal() / math.sqrt(precision)
        elif scheme != _ANCILLARY:  # θ given M
            theta = M - tau * _noise(tails == _CAUCHY_LATENT, rng)
        if scheme == _ALTERNATING:
            Z = _draw_z(y - theta, tau, tails, rng)
        elif scheme == _INTERWOVEN:
            Z = M - theta
        if scheme in (_ANCILLARY, _ALTERNATING, _INTERWOVEN):  # θ given Z
            theta = y - Z - _noise(tails == _CAUCHY_NOISE, rng)
        if step >= warmup:
            kept[step - warmup] = theta
    now[0] = theta


def toy(
    y: float = 0.0,
    *,
    tau2: float = 1.0,
    scheme: str = "interwoven",
    cauchy: str | None = None,
    working: float | None = None,
    start: float | None = None,
    draws: int = 2500,
    warmup: int = 500,
    chains: int = 4,
    seed: Seed = None,
    workers: int | None = None,
) -> Posterior:
    """Sample θ given y = θ + Z + ε, with Z ~ N(0, τ²), ε ~ N(0, 1) and a flat prior.

    The posterior is N(y, 1 + τ²). From Yu and Meng, "To Center or Not to Center".

    Args:
        y: The one observation.
        tau2: τ², between 10⁻⁸ and 10⁸.
        scheme: ``"sufficient"`` augments with M = θ + Z, and ``"ancillary"`` with Z.
            ``"alternating"`` runs one after the other, and ``"interwoven"`` computes Z from M in
            between. ``"conditional"`` augments with M − αθ for a fixed α, and ``"marginal"``
            with M − α for a random α ~ N(0, A).
        cauchy: ``"noise"`` makes ε standard Cauchy, and ``"latent"`` makes Z Cauchy with scale τ.
            The posterior is then a Voigt distribution. For the first four schemes only.
        working: α for ``"conditional"``, or A for ``"marginal"``. The defaults are the best
            values, 1/(1 + τ²) and infinity.
        start: Where every chain starts; by default at y.
        draws: The draws kept from each chain.
        warmup: The steps discarded at the start of each chain.
        chains: The number of chains.
        seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
        workers: The number of threads, by default one per core. It does not affect the draws.

    Returns:
        Draws of ``theta``.

    Example:
        >>> from course import asis
        >>> theta = asis.toy(2.0, tau2=3.0, seed=1)["theta"]
        >>> print(f"mean {theta.mean():.1f}, sd {theta.std():.1f}")
        mean 2.0, sd 2.0
    """
    y, (tau2, code, working) = _moderate("y", y), _settings(tau2, scheme, working)
    start = y if start is None else _moderate("start", start)
    tails = _NORMAL
    if cauchy is not None:
        heavy = checks.option("cauchy", cauchy, ["noise", "latent"])
        tails = _CAUCHY_NOISE if heavy == "noise" else _CAUCHY_LATENT
        if code >= _CONDITIONAL:
            raise ValueError(f"scheme={scheme!r} is for the normal model only. Leave cauchy out.")
    plan = running.plan(
        draws=draws, chains=chains, workers=workers, seed=seed, warmup=warmup, width=1
    )
    theta, now = np.empty((plan.chains, plan.draws)), np.full((plan.chains, 1), start)
    runners = [
        partial(_iterate, y, tau2, code, tails, working, rng, now[c], theta[c], plan.warmup)
        for c, rng in enumerate(plan.generators)
    ]
    running.run_chains(runners, plan.steps, workers=plan.workers, label="Toy model")
    heavy_tails = "This posterior has no mean or variance. Use its quantiles."
    return Posterior(
        {"theta": theta}, method=f"Toy model, {scheme}", problems=(heavy_tails,) if cauchy else ()
    )


def toy_rate(tau2: float, *, scheme: str, working: float | None = None) -> float:
    """The convergence rate of a scheme for the normal toy model, as derived by Yu and Meng.

    Args:
        tau2: τ² in y = θ + Z + ε, with Z ~ N(0, τ²) and ε ~ N(0, 1); between 10⁻⁸ and 10⁸.
        scheme: ``"sufficient"`` augments with M = θ + Z and ``"ancillary"`` with Z, while
            ``"alternating"`` and ``"interwoven"`` use both. ``"conditional"`` augments with M − αθ
            for a fixed α, and ``"marginal"`` with M − α for a random α ~ N(0, A).
        working: α for ``"conditional"``, or A for ``"marginal"``; by default the best value.

    Returns:
        The rate, which here is also the correlation between successive draws.

    Example:
        >>> from course import asis
        >>> print(asis.toy_rate(9, scheme="sufficient"), asis.toy_rate(9, scheme="ancillary"))
        0.1 0.9
    """
    tau2, code, working = _settings(tau2, scheme, working)
    total = 1 + tau2
    if code == _CONDITIONAL:
        miss = (1 - working * total) ** 2
        return miss / (miss + tau2)
    if code == _MARGINAL:
        return 1 / (total * (1 + working))
    return (1 / total, tau2 / total, tau2 / total**2, 0.0)[code]


def toy_covariance(tau2: float, *, prior_variance: float = np.inf) -> Floats:
    """The posterior covariance in Yu and Meng's normal toy model, for `theorem_1` and its kin.

    Args:
        tau2: τ² in y = θ + Z + ε, with Z ~ N(0, τ²) and ε ~ N(0, 1); between 10⁻⁸ and 10⁸.
        prior_variance: V in the prior θ ~ N(0, V). The default, infinity, is a flat prior.

    Returns:
        The 3 × 3 covariance of θ, M and Z, in that order. It is singular, since M = θ + Z.

    Example:
        >>> from course import asis
        >>> print(asis.toy_covariance(4).tolist())
        [[5.0, 1.0, -4.0], [1.0, 1.0, 0.0], [-4.0, 0.0, 4.0]]
    """
    tau2 = _tau2(tau2)
    prior = 1 / checks.positive("prior_variance", prior_variance, allow_infinite=True)
    if prior > _LARGEST:
        raise ValueError(f"prior_variance must be at least {1 / _LARGEST:g}.")
    # The posterior precision of (θ, Z), inverted by hand so that nothing cancels.
    adjugate = [[1 + tau2, 1, -tau2], [1, 1 + prior * tau2, prior * tau2]]
    adjugate.append([-tau2, prior * tau2, tau2 * (1 + prior)])
    return np.array(adjugate) / (1 + prior * (1 + tau2))


def _moderate(name: str, value: Any) -> float:
    checked = checks.number(name, value)
    if abs(checked) > _LARGEST:
        raise ValueError(f"{name} must lie within ±{_LARGEST:g}, not {checked:g}.")
    return checked


def _tau2(value: Any) -> float:
    tau2 = checks.positive("tau2", value)
    if not 1 / _LARGEST <= tau2 <= _LARGEST:
        raise ValueError(f"tau2 must lie between {1 / _LARGEST:g} and {_LARGEST:g}, not {tau2:g}.")
    return tau2


def _settings(tau2: Any, scheme: Any, working: Any) -> tuple[float, int, float]:
    tau2, code = _tau2(tau2), _SCHEMES.index(checks.option("scheme", scheme, _SCHEMES))
    if working is None:
        return tau2, code, 1 / (1 + tau2) if code == _CONDITIONAL else math.inf
    if code == _CONDITIONAL:
        return tau2, code, _moderate("working", working)
    if code != _MARGINAL:
        raise ValueError("working applies only to the schemes 'conditional' and 'marginal'.")
    variance = checks.number("working", working, allow_infinite=True)
    if variance < 0:
        raise ValueError(
            f"working is a variance for scheme='marginal', so it cannot be {variance:g}."
        )
    return tau2, code, variance


@helper
def _draw_z(gap: float, tau: float, tails: int, rng: np.random.Generator) -> float:
    """Z given Z + ε = y − θ."""
    if tails == _CAUCHY_NOISE:
        return gap - _cauchy_part(gap, 1.0, tau, rng)
    if tails == _CAUCHY_LATENT:
        return _cauchy_part(gap, tau, 1.0, rng)
    share = tau**2 / (1 + tau**2)
    return share * gap + math.sqrt(share) * rng.standard_normal()


@helper
def _noise(cauchy: bool, rng: np.random.Generator) -> float:
    return math.tan(math.pi * (rng.random() - 0.5)) if cauchy else rng.standard_normal()


@helper
def _cauchy_part(total: float, scale: float, sd: float, rng: np.random.Generator) -> float:
    """A Cauchy term, given the total of it and a normal term. Exact, by rejection.

    Within ±cut we propose from the Cauchy and bound the normal density; beyond, the reverse.
    Half the gap is a good cut at equal scales, and the other two serve a narrow Cauchy.
    """
    gap, scale = abs(total) / sd, scale / sd
    cut, inside, outside = 0.0, math.inf, math.inf
    for candidate in (gap / 2, 1.0, 0.25):
        # The masses, within and beyond this cut, of a bound on Cauchy(u; scale)·φ(u − gap).
        height = math.exp(-0.5 * max(gap - candidate, 0.0) ** 2) / math.sqrt(2 * math.pi)
        near, far = 2 * math.atan(candidate / scale) * height, scale / (scale**2 + candidate**2)
        if near + far < inside + outside:
            cut, inside, outside = candidate, near, far
    while True:
        if rng.random() * (inside + outside) < inside:
            u = scale * math.tan((2 * rng.random() - 1) * math.atan(cut / scale))
            if 2 * rng.standard_exponential() >= (u - gap) ** 2 - max(gap - cut, 0.0) ** 2:
                break
        else:
            u = gap + rng.standard_normal()
            if abs(u) >= cut and rng.random() * (scale**2 + u**2) <= scale**2 + cut**2:
                break
    return sd * u if total >= 0 else -sd * u
