"""Censored survival times drawn from a known hazard."""

import numpy as np
import pandas as pd

from course.core import checks, streams
from course.core.types import Seed
from course.hazard._known import Hazard, read_rate, tabulate_cumulative
from course.hazard._options import plain_times

MAX_SUBJECTS = 20_000_000
_FIRST_CELLS = 16  # too few to follow the shape of a hazard


def simulate(
    hazard: Hazard, n: int, *, follow_up: float, censoring_rate: float = 0.0, seed: Seed = None
) -> pd.DataFrame:
    """Simulate censored survival times, by inverting the cumulative hazard.

    Args:
        hazard: A function from an array of times to the hazard at each. It is tabulated at 8,192
            times, closer together near zero, where it may be infinite if it is integrable.
        n: The number of subjects.
        follow_up: When the study ends, and all who remain are censored.
        censoring_rate: The constant hazard of dropping out before then.
        seed: A whole number or a generator.

    Returns:
        A table with the columns ``time`` and ``event`` (1, or 0 if censored).

    Reference: Bender, Augustin and Blettner, "Generating Survival Times to Simulate Cox
    Proportional Hazards Models".
    """
    n = checks.count("n", n, maximum=MAX_SUBJECTS)
    end = checks.positive("follow_up", plain_times("follow_up", follow_up))
    rate = read_rate(censoring_rate)
    rng = streams.generator(seed)
    times, cumulative = tabulate_cumulative(hazard, end)
    if cumulative[_FIRST_CELLS] > 0.1:
        raise ValueError(
            f"So many events fall before time {times[_FIRST_CELLS]:.2g} that the hazard cannot be "
            f"followed up to follow_up={end:g}. Shorten that, and check that the hazard has a "
            "finite integral near zero."
        )
    death = np.interp(rng.standard_exponential(n), cumulative, times, right=np.inf)
    with np.errstate(over="ignore"):  # at a tiny rate, nobody leaves
        leaving = np.minimum(rng.standard_exponential(n) / rate, end) if rate else end
    event = (death <= leaving).astype(np.int64)
    return pd.DataFrame({"time": np.minimum(death, leaving), "event": event})
