"""Where the posterior of σ² lies, so that chains start well and a second mode is reported.

When a tight prior contradicts the data there can be two explanations: large coefficients with
little noise, and small coefficients with much noise. A Gibbs sampler may never cross between them.
With β integrated out only σ² is left, so a grid finds both.
"""

import math

import numpy as np

from course.core import checks
from course.core.results import digits
from course.core.types import Floats
from course.regression._conditionals import RotatedModel

_NEGLIGIBLE = math.log(1e4)  # a density this far below the highest is ignored
_DEEP_VALLEY = math.log(20)  # a dip this far below the peaks on both sides separates them


def survey(model: RotatedModel, chains: int) -> tuple[Floats, tuple[str, ...]]:
    """A starting σ² for each chain, and a sentence if the chains may be trapped.

    The starts run from one end of the plausible σ² to the other, for R-hat to compare.
    """
    sigma2 = _grid(model)
    height = _log_marginal(model, sigma2)
    plausible = np.flatnonzero(height > -_NEGLIGIBLE)
    spread = plausible[np.linspace(0, len(plausible) - 1, chains).round().astype(int)]
    span = slice(plausible[0], plausible[-1] + 1)
    modes = _separate_modes(sigma2[span], height[span])
    starts = sigma2[spread if chains > 1 else [height.argmax()]]
    if len(modes) == 1:
        return starts, ()
    places = checks.listing(
        f"{digits(math.sqrt(peak), 2)} (probability {digits(share, 2)})" for peak, share in modes
    )
    problem = (
        f"The prior conflicts with the data: the posterior has separate modes, near sigma = "
        f"{places}. Gibbs chains seldom cross between them, so the draws may weigh them wrongly. "
        "Raise tau2, or centre and scale y and X."
    )
    return starts, (problem,)


def _grid(model: RotatedModel) -> Floats:
    """Every mode lies between rss/n and yᵀy/(n − p), and has a width of √(2/n) or so in log σ²."""
    df = model.n - len(model.a)
    margin = 5 * math.sqrt(2 / df)
    low = math.log(model.rss / model.n) - margin
    high = math.log((model.rss + model.eigenvalues @ model.a**2) / df) + margin
    return np.exp(np.arange(low, high, math.sqrt(2 / model.n) / 2))


def _log_marginal(model: RotatedModel, sigma2: Floats) -> Floats:
    """The log posterior density of log σ², less its largest value."""
    deviance = (model.n - len(model.a)) * np.log(sigma2) + model.rss / sigma2
    if math.isfinite(model.tau2):
        for eigenvalue, a in zip(model.eigenvalues, model.a, strict=True):
            variance = model.tau2 + sigma2 / eigenvalue  # of a, with α drawn from its prior
            deviance += np.log(variance) + a**2 / variance
    return (deviance.min() - deviance) / 2


def _separate_modes(sigma2: Floats, height: Floats) -> list[tuple[float, float]]:
    """The peak and the probability of each stretch between deep valleys."""
    rim = np.minimum(np.maximum.accumulate(height), np.maximum.accumulate(height[::-1])[::-1])
    floor = (height < np.roll(height, 1)) & (height <= np.roll(height, -1))
    cuts = np.flatnonzero(floor & (rim - height > _DEEP_VALLEY))
    weight = np.exp(height) / np.exp(height).sum()
    return [
        (sigma2[part[height[part].argmax()]], weight[part].sum())
        for part in np.split(np.arange(len(height)), cuts)
    ]
