"""The probability of a box, and exact draws from inside it."""

from functools import partial
from typing import Any

import numpy as np

from course.core import checks, running, streams
from course.core.types import Floats, Seed
from course.truncated import _proposals, _saddle, estimate, rejection
from course.truncated._box import Box, standardise
from course.truncated.estimate import Probability

_PILOT_DRAWS = 400
_ADVICE = (
    "Lower min_acceptance to wait longer, or use a Markov chain. truncated.probability may still "
    "work, since it rejects nothing."
)


def probability(
    lower: Any,
    upper: Any,
    cov: Any,
    *,
    mean: Any = None,
    df: float | None = None,
    method: str = "tilting",
    reorder: bool = True,
    draws: int = 10_000,
    seed: Seed = None,
    workers: int | None = None,
) -> Probability:
    """Estimate P(lower ≤ X ≤ upper) for a multivariate normal or Student t, however small it is.

    The default method is from Botev, "The normal law under linear restrictions: simulation and
    estimation via minimax tilting", and Botev and L'Ecuyer, "Efficient probability estimation and
    simulation of the truncated multivariate Student-t distribution".

    Args:
        lower, upper: The limits: one for each coordinate, or a number for all. May be infinite.
        cov: The covariance matrix or, with ``df``, the scale matrix. In one dimension, a number.
        mean: The centre; zero by default.
        df: The degrees of freedom of a Student t, 1 or more. None means a normal.
        method: ``"tilting"`` or, for comparison, ``"sequential"`` (the same with no tilt) or
            ``"crude"`` (the share of unrestricted draws that fall in the box).
        reorder: Whether to take the most restricted coordinates first, which usually helps.
        draws: The number of proposals.
        seed: A whole number or a ``numpy.random.Generator``, to make the estimate repeatable.
        workers: The number of threads, by default one per core. It does not affect the estimate.

    Returns:
        The estimate: ``.log_prob``, ``.relative_error`` and ``.log_upper_bound``.

    Raises:
        RuntimeError: If the saddle point is not found, or a weight exceeds its bound.
    """
    method = checks.option("method", method, ("tilting", "sequential", "crude"))
    draws = estimate.checked_draws(draws)
    box = standardise(lower, upper, cov, mean, df, reorder=reorder)
    tilt = _saddle.minimax(box) if method == "tilting" else _saddle.no_tilt(box)
    weigh = partial(_proposals.hit_or_miss, box) if method == "crude" else _weigher(box, tilt)
    return estimate.mean_weight(
        weigh, tilt.psi, method=method, draws=draws, seed=seed, workers=workers
    )


def sample(
    lower: Any,
    upper: Any,
    cov: Any,
    *,
    mean: Any = None,
    df: float | None = None,
    draws: int = 1000,
    min_acceptance: float = 1e-3,
    seed: Seed = None,
    workers: int | None = None,
) -> Floats:
    """Draw exactly and independently from a normal or Student t restricted to a box.

    This is acceptance-rejection under the minimax bound of Botev, "The normal law under linear
    restrictions: simulation and estimation via minimax tilting". The ``.acceptance`` that
    `probability` returns estimates the share of proposals kept.

    Args:
        lower, upper, cov, mean, df: As for `probability`.
        draws: The number of draws.
        min_acceptance: Give up, with a ValueError, when the acceptance rate is clearly below this.
        seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
        workers: The number of threads, by default one per core. It does not affect the draws.

    Returns:
        An array of shape (draws, dimension).

    Raises:
        RuntimeError: If the saddle point is not found, or a weight exceeds its bound.
    """
    draws = checks.count("draws", draws)
    floor = rejection.Floor(checks.fraction("min_acceptance", min_acceptance), _ADVICE)
    threads, generators = running.worker_count(workers), streams.spawn(seed, estimate.STREAMS)
    box = standardise(lower, upper, cov, mean, df, reorder=True)
    size = len(box.L)
    checks.fits_in_memory(f"draws={draws:,} in {size:,} dimensions", draws * size)
    tilt = _saddle.minimax(box)
    pilot = estimate.mean_weight(
        _weigher(box, tilt), tilt.psi, method="tilting", draws=_PILOT_DRAWS, seed=0, workers=1
    )
    floor.require_hope(pilot.log_prob - tilt.psi, margin=30)
    points = np.empty((draws, size))
    rejection.fill_all(
        partial(_proposals.fill, box, box.L.T.copy(), tilt),
        np.array_split(points, estimate.STREAMS),
        generators,
        work=size * (size + 200),
        floor=floor,
        workers=threads,
        label="Truncated draws",
    )
    return points


def _weigher(box: Box, tilt: _saddle.Tilt) -> estimate.Weigh:
    return partial(_proposals.weigh, box, box.L.T.copy(), tilt)
