"""What the six samplers return."""

from dataclasses import dataclass

from course.core.posterior import Posterior
from course.core.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Moves:
    """What each step after warm-up looked at, for drawing. A state has d coordinates.

    Attributes:
        origin: Where each step began, of shape (chains, draws, d).
        points: The points it considered, in order, of shape (chains, draws, most, d): the
            proposal, the two stages, the tries, the leapfrog path, or the state after each Gibbs
            update. Unused places hold NaN.
        chosen: Which of them it moved to, or −1 if it stayed, of shape (chains, draws).
    """

    origin: Floats
    points: Floats
    chosen: Ints

    def __repr__(self) -> str:
        return f"Moves(origin, points, chosen), with points of shape {self.points.shape}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Run(Posterior):
    """A `Posterior` with one parameter, ``"x"``, and an account of how it was sampled.

    ``acceptance`` is the share of steps after warm-up that moved.

    Attributes:
        step: Each chain's step size after warm-up; None for a scheme that has none.
        cov: Each chain's proposal covariance before ``step`` scales it, (chains, d, d), or None.
        divergences: How many Hamiltonian paths diverged after warm-up.
        moves: The `Moves`, if ``record=True`` asked for them.
    """

    step: Floats | None = None
    cov: Floats | None = None
    divergences: int = 0
    moves: Moves | None = None
