"""The Poisson model with an autoregressive log intensity."""

from typing import Any

import numpy as np

from course.asis._chain import MIN_TUNED_WARMUP, SCHEMES, Chain
from course.asis._intensity import Curves, IntensityPosterior
from course.asis._predictive import Bins
from course.asis._series import Model, prepare
from course.asis._sweeps import MOVES, Record
from course.core import checks, running
from course.core.types import Seed

_MOST_CURVES, _FEWEST_CURVES = 1000, 100
_CURVE_VALUES = 12_000_000  # 48 MB in single precision


def poisson_ar1(
    counts: Any,
    X: Any = None,
    *,
    exposure: Any = 1.0,
    scheme: str = "tuned",
    intercept: bool = True,
    draws: int = 2500,
    warmup: int = 1200,
    chains: int = 4,
    seed: Seed = None,
    workers: int | None = None,
) -> IntensityPosterior:
    """Sample the posterior of y_t ~ Poisson(d_t exp(x_tᵀβ + ξ_t)), ξ_t ~ N(ρξ_{t−1}, δ²).

    ξ is stationary with standard deviation τ = δ/√(1 − ρ²). The prior is flat in (β, ρ, τ), with
    |ρ| ≤ 0.99. The steps are those of Yu and Meng, "To Center or Not to Center: That Is Not the
    Question". An iteration's time and the memory grow in proportion to the number of bins.

    Args:
        counts: Whole numbers up to 10⁹, for equally spaced bins in order of time. With p
            coefficients, at least p + 2 must be positive. Or a formula, whose table is X.
        X: The covariates, one row per bin; by default the trend t/T. A column of dates becomes
            days since the earliest. For an intercept alone, pass a table with no columns.
        exposure: d_t, such as a bin's length in seconds: one number, one per bin or, with a
            formula, a column's name. A bin that was not observed has count 0 and exposure 1e-12.
        scheme: ``"standard"`` makes steps 1, 2 and 3; ``"interweave_beta"`` adds 2′; ``"asis"``
            adds 3′ and 3″ too. ``"tuned"`` learns a better augmentation during warm-up, and keeps
            the steps of ``"asis"`` as well if the series is sparse or its own moves do badly.
        intercept: Whether to put a column of ones first.
        draws: The draws kept from each chain.
        warmup: The iterations discarded from each chain, tuning included; 120 or more if tuned.
        chains: The number of chains. All start from a least-squares fit to the log rates.
        seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
        workers: The number of threads, by default one per core. It does not affect the draws.

    Returns:
        Draws of ``beta``, ``rho`` and ``delta``, each move's acceptance rate, and the intensity.
        Its ``simulate`` draws series with which to check the model.
    """
    scheme = checks.option("scheme", scheme, list(SCHEMES))
    model = prepare(counts, X, exposure, intercept=intercept)
    series, (bins, p) = model.series, model.series.U.shape
    plan = running.plan(
        draws=draws, chains=chains, workers=workers, seed=seed, warmup=warmup, width=p + 2
    )
    if scheme == "tuned" and plan.warmup < MIN_TUNED_WARMUP:
        raise ValueError(
            f"warmup must be at least {MIN_TUNED_WARMUP} for scheme='tuned', which learns from "
            f"it, not {plan.warmup}. Raise it, or use scheme='asis'."
        )
    checks.fits_in_memory(
        f"chains={plan.chains} on {bins:,} bins", plan.chains * bins * (2 * p + 18)
    )
    kept = min(max(_CURVE_VALUES // bins, _FEWEST_CURVES), _MOST_CURVES)
    curves = np.empty((plan.chains, min(-(-kept // plan.chains), plan.draws), bins), np.float32)
    beta = np.empty((plan.chains, plan.draws, p))
    rho, delta = np.empty((2, plan.chains, plan.draws))
    runners = []
    for c, rng in enumerate(plan.generators):
        totals = np.zeros(bins), np.zeros(bins), np.zeros((3, 3))
        record = Record(*totals, beta[c], rho[c], delta[c], curves[c])
        runners.append(Chain(series, scheme, plan.warmup, record, rng))
    running.run_chains(runners, plan.steps, workers=plan.workers, label="Poisson AR(1)")
    for chain in beta:
        chain[:] = model.coefficients(chain)
    tally = np.sum([runner.work.tally for runner in runners], axis=0)
    mean_counts = np.sum([runner.record.mu for runner in runners], axis=0) / rho.size
    return IntensityPosterior(
        {"beta": beta, "rho": rho, "delta": delta},
        labels={"beta": model.names},
        method=f"Poisson AR(1), {scheme}",
        acceptance={m: float(a / n) for m, (a, n) in zip(MOVES, tally, strict=True) if n},
        problems=model.problems + _problems(model),
        observed=series.y / model.exposure,
        intensity=mean_counts / model.exposure,
        _curves=Curves(curves.reshape(-1, bins), (series.y + 0.5) / model.exposure),
        _bins=Bins.of(model, X, exposure),
    )


def _problems(model: Model) -> tuple[str, ...]:
    if model.positive_bins >= len(model.names) + 4:
        return ()
    return (
        f"With only {model.positive_bins} positive bins the posterior has no finite variance. "
        "Use its quantiles, and ignore the mean, sd and mcse.",
    )
