"""Effective sample size, R-hat and Monte Carlo error, and what they say in words."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from course.core import checks
from course.core.stopping import StopGuard
from course.core.types import Floats

MAX_R_HAT = 1.01
MIN_ESS = 400
_MIN_DRAWS = 8


class MixingWarning(UserWarning):
    """The draws behind a summary may not represent the posterior."""


class Diagnosis(NamedTuple):
    """NaN stands for "cannot be estimated"."""

    mcse: float = math.nan
    ess: float = math.nan
    r_hat: float = math.nan


@cache
def _array_stats() -> Any:
    """ArviZ's estimators, which take a second to import and so wait until they are needed."""
    with StopGuard():
        from arviz_stats.base import array_stats
    return array_stats


def diagnose(draws: Floats) -> Diagnosis:
    """Diagnose one quantity from draws of shape (chains, draws).

    ESS and R-hat are the rank-normalised, split-chain forms of Vehtari, Gelman, Simpson, Carpenter
    and Bürkner, "Rank-normalization, folding, and localization".
    """
    if draws.shape[1] < _MIN_DRAWS or not np.isfinite(draws).all():
        return Diagnosis()
    if (np.ptp(draws, axis=1) == 0).any():
        return Diagnosis()
    array_stats = _array_stats()
    spread = np.ptp(draws)  # ArviZ takes draws that span less than 1e-15 for a constant
    half = draws.shape[1] // 2
    compared = draws if len(draws) > 1 else draws[0, : 2 * half].reshape(2, half)
    with np.errstate(all="ignore"):
        return Diagnosis(
            mcse=float(array_stats.mcse(draws / spread) * spread),
            ess=float(array_stats.ess(draws)),
            r_hat=float(array_stats.rhat(compared)),
        )


def mixing_problems(summary: pd.DataFrame) -> list[str]:
    """A sentence for each kind of trouble that a summary table shows."""
    problems = []
    if len(unknown := summary.index[summary["ess"].isna()]):
        problems.append(
            f"No effective sample size for {checks.listing(unknown)}: a chain never moved, "
            f"is not finite, or has fewer than {_MIN_DRAWS} draws. Do not rely on these rows."
        )
    if len(apart := summary.index[summary["r_hat"] > MAX_R_HAT]):
        problems.append(
            f"The chains have not mixed: R-hat is above {MAX_R_HAT} for {checks.listing(apart)}. "
            "Run them for longer, or use a sampler that suits this posterior better."
        )
    if len(scarce := summary.index[summary["ess"] < MIN_ESS]):
        problems.append(
            f"The chains have not mixed enough to trust the intervals: fewer than {MIN_ESS} "
            f"effective draws for {checks.listing(scarce)}. Ask for more draws."
        )
    return problems
