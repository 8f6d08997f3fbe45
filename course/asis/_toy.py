"""The toy model y = θ + Z + ε, in which every scheme can be worked out by hand."""

import math
from functools import partial
from typing import Any

import numpy as np

from course.asis._cauchy import cauchy_part
from course.core import checks, running
from course.core.jit import kernel
from course.core.posterior import Posterior
from course.core.types import Floats, Seed

_SCHEMES = ("sufficient", "ancillary", "alternating", "interwoven", "conditional", "marginal")
_SUFFICIENT, _ANCILLARY, _ALTERNATING, _INTERWOVEN, _CONDITIONAL, _MARGINAL = range(6)
_NORMAL, _CAUCHY_NOISE, _CAUCHY_LATENT = range(3)
_LARGEST = 1e8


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
        partial(_steps, y, tau2, code, tails, working, rng, now[c], theta[c], plan.warmup)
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
        tau2, scheme, working: As for `toy`.

    Returns:
        The rate, which here is also the correlation between successive draws.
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
        tau2: As for `toy`.
        prior_variance: V in the prior θ ~ N(0, V). The default, infinity, is a flat prior.

    Returns:
        The 3 × 3 covariance of θ, M and Z, in that order. It is singular, since M = θ + Z.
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


@kernel
def _draw_z(gap: float, tau: float, tails: int, rng: np.random.Generator) -> float:
    """Z given Z + ε = y − θ."""
    if tails == _CAUCHY_NOISE:
        return gap - cauchy_part(gap, 1.0, tau, rng)
    if tails == _CAUCHY_LATENT:
        return cauchy_part(gap, tau, 1.0, rng)
    share = tau**2 / (1 + tau**2)
    return share * gap + math.sqrt(share) * rng.standard_normal()


@kernel
def _noise(cauchy: bool, rng: np.random.Generator) -> float:
    return math.tan(math.pi * (rng.random() - 0.5)) if cauchy else rng.standard_normal()


@kernel
def _steps(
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
    theta, tau = now[0], math.sqrt(tau2)
    for step in range(first, last):
        Z = _draw_z(y - theta, tau, tails, rng)
        M = theta + Z
        if scheme == _CONDITIONAL:
            W = M - working * theta
            precision = (1 - working) ** 2 / tau2 + working**2
            theta = ((1 - working) * W / tau2 + working * (y - W)) / precision
            theta += rng.standard_normal() / math.sqrt(precision)
        elif scheme == _ANCILLARY:
            theta = y - Z - _noise(tails == _CAUCHY_NOISE, rng)
        else:
            if scheme == _MARGINAL:
                # Subtract α ~ N(0, A), then add a fresh α given M − α. Merged, A may be infinite.
                memory = 1 / (1 + working)
                M = y + memory * (M - y) + math.sqrt(1 - memory**2) * rng.standard_normal()
            theta = M - tau * _noise(tails == _CAUCHY_LATENT, rng)
            if scheme in (_ALTERNATING, _INTERWOVEN):
                Z = M - theta if scheme == _INTERWOVEN else _draw_z(y - theta, tau, tails, rng)
                theta = y - Z - _noise(tails == _CAUCHY_NOISE, rng)
        if step >= warmup:
            kept[step - warmup] = theta
    now[0] = theta
