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
    truth, t = (REFERENCE | OTHERS)[name], np.linspace(0, FOLLOW_UP, 80_001)
    cumulative = integrate.cumulative_trapezoid(truth(t), t, initial=0)

    def censored(rate):
        return np.trapezoid(rate * np.exp(-cumulative - rate * t), t)

    rate = optimize.brentq(lambda rate: censored(rate) - 0.3, 0.01, 5)
    return Design(truth, rate, float(np.interp(np.log(10), cumulative + rate * t, t)))
