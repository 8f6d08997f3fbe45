"""Run an acceptance-rejection kernel to the end, or stop and say why it cannot get there."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from course.core import running
from course.core.results import digits
from course.core.types import Floats

# Fills rows of an array, making at most so many proposals. Returns the rows filled, the proposals
# made, and whether the envelope held for all of them.
Fill: TypeAlias = Callable[[np.random.Generator, Floats, int], tuple[int, int, bool]]

_GRACE_DRAWS = 40  # how far a stream may fall behind the least acceptable rate
_WORK_PER_CALL = 50_000_000


@dataclass(frozen=True)
class Floor:
    """The least acceptance rate worth waiting for, and what to tell a user who falls below it."""

    rate: float
    advice: str

    def require_hope(self, log_forecast: float, *, margin: float) -> None:
        """Refuse at once a run whose forecast rate would be too low even ``margin`` times over."""
        if log_forecast < math.log(self.rate) - math.log(margin):
            rate = f"about {math.exp(log_forecast):.0e}" if log_forecast > -690 else "under 1e-300"
            raise self.collapse(rate)

    def collapse(self, rate: str) -> ValueError:
        return ValueError(
            f"Exact sampling has collapsed: the acceptance rate is {rate}, below "
            f"min_acceptance={self.rate:g}. No draws are returned. {self.advice}"
        )


def envelope_failure() -> RuntimeError:
    return RuntimeError(
        "A proposal broke the bound on which exactness rests, so no result is returned. "
        "The problem is too ill-conditioned for floating-point arithmetic."
    )


def fill_all(
    fill: Fill,
    outputs: Sequence[Floats],
    generators: Sequence[np.random.Generator],
    *,
    work: float,
    floor: Floor,
    workers: int,
    label: str,
) -> float:
    """Fill each output from its own generator and return the acceptance rate.

    ``work`` is the most arithmetic that one proposal can need. Giving up cannot bias the runs that
    finish, because an accepted value is independent of the number of proposals before it.
    """
    batch = max(1, int(_WORK_PER_CALL / work))
    proposals = [0] * len(outputs)
    abandoned = threading.Event()

    def stream(index: int) -> running.Advance:
        def advance(done: int, last: int) -> None:
            last = min(last, len(outputs[index]))
            while done < last and not abandoned.is_set():
                allowed = int(min((done + _GRACE_DRAWS) / floor.rate - proposals[index], batch))
                if allowed < 1:
                    rate = digits(done / proposals[index], 2)
                    raise floor.collapse(f"{rate} ({done:,} of {proposals[index]:,} proposals)")
                filled, made, held = fill(generators[index], outputs[index][done:last], allowed)
                if not held:
                    raise envelope_failure()
                done += filled
                proposals[index] += made

        return advance

    try:
        jobs = [stream(index) for index in range(len(outputs))]
        running.run_chains(jobs, len(outputs[0]), workers=workers, label=label)
    finally:
        abandoned.set()
    return sum(map(len, outputs)) / sum(proposals)
