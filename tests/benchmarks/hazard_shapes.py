"""Known hazards for the accuracy and coverage studies, each with 30% exponential censoring."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import integrate, optimize, stats

from course import hazard

FOLLOW_UP = 40.0  # almost nobody lasts so long


def lognormal(t, sd=0.75):
    z = np.log(np.maximum(t, 1e-300)) / sd
    return np.exp(-z * z / 2 - stats.norm.logsf(z) - sd * z) / (sd * np.sqrt(2 * np.pi))


REFERENCE = {
    "constant": np.ones_like,
    "weibull": lambda t: 3 * t**2,
    "bathtub": lambda t: 2 * np.exp(-5 * t) + 0.3 + 1.2 * t**3,
    "lognormal": lognormal,
}
OTHERS = {
    "gompertz": lambda t: 0.2 * np.exp(2 * np.minimum(t, 10)),
    "falling": lambda t: 0.3 + 2 / (1 + 4 * t),
    "log-logistic": lambda t: 3 * t**2 / (1 + t**3),
    "bump": lambda t: 0.6 + 1.5 * np.exp(-(((t - 0.6) / 0.2) ** 2)),
    "wave": lambda t: 1 + 0.6 * np.sin(6 * t),
    "step": lambda t: np.where(t < 0.6, 0.6, 1.6),
}


def _bell(t, centre, width):
    return np.exp(-(((t - centre) / width) ** 2))


# Fixed before the narrowing rule was written. Do not tune on these: add new ones to judge a change.
# Each has the unit to which its times are rounded up, or None.
HELD_OUT = {
    "after surgery": (lambda t: 0.7 + 9 * np.exp(-t / 0.012), None),
    "after surgery, coarse": (lambda t: 0.5 + 0.4 * t + 5 * np.exp(-t / 0.03), 1 / 40),
    "late spike": (lambda t: 0.8 + 4 * _bell(t, 0.9, 0.025), None),
    "two peaks, coarse": (lambda t: 0.6 + 3 * _bell(t, 0.2, 0.04) + _bell(t, 1, 0.25), 1 / 60),
    "quiet start": (lambda t: np.where(t < 0.06, 0.05, 1.1), None),
    "pause": (lambda t: 1.2 - 1.1 * _bell(t, 0.5, 0.06), None),
    "root decline": (lambda t: 0.6 / np.sqrt(t + 0.003), None),
    "saturating": (lambda t: 0.3 + 1.5 * t / (0.4 + t), None),
    "shallow bowl, coarse": (lambda t: 0.7 + 0.5 * (np.minimum(t, 4) - 0.8) ** 2, 1 / 8),
}
SHAPES = REFERENCE | OTHERS | {name: truth for name, (truth, _) in HELD_OUT.items()}


@dataclass(frozen=True)
class Design:
    truth: object
    censoring_rate: float
    tau: float  # the 90% quantile of the observed time

    def sample(self, n, rng):
        table = hazard.simulate(
            self.truth, n, follow_up=FOLLOW_UP, censoring_rate=self.censoring_rate, seed=rng
        )
        return table["time"].to_numpy(), table["event"].to_numpy()


@cache
def design(name):
    truth, t = SHAPES[name], np.linspace(0, FOLLOW_UP, 80_001)
    cumulative = integrate.cumulative_trapezoid(truth(t), t, initial=0)

    def censored(rate):
        return np.trapezoid(rate * np.exp(-cumulative - rate * t), t)

    rate = optimize.brentq(lambda rate: censored(rate) - 0.3, 0.01, 5)
    return Design(truth, rate, float(np.interp(np.log(10), cumulative + rate * t, t)))
