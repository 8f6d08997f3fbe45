"""Checks for lesson 02."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.registry import exercise


@exercise("02-acceptance", function="acceptance")
def _acceptance(answer: Answer, rng: np.random.Generator) -> str:
    cases = []
    for rise, tilt in [(-1.2, 0.5), (0.4, -1.5), (-0.6, -0.9), (1.0, 0.7)]:
        log_x, forward = rng.uniform(-4, -2, 2).tolist()
        rise, tilt = rise * rng.uniform(0.9, 1.1), tilt * rng.uniform(0.9, 1.1)
        ratios = {
            "The proposal densities are missing. They cancel only if q is symmetric.": rise,
            "The proposal densities are swapped. The way back goes on top.": rise - tilt,
            "The target densities are swapped. The proposed point goes on top.": tilt - rise,
            "The ratio is upside down.": -rise - tilt,
        }
        mistakes = {advice: min(1, np.exp(ratio)) for advice, ratio in ratios.items()} | {
            "A probability cannot exceed 1. Take the smaller of 1 and the ratio.": np.exp(
                rise + tilt
            ),
            "That is the logarithm of the probability. Apply `np.exp`.": min(0, rise + tilt),
            "That is the logarithm of the ratio. Apply `np.exp`, and cap it at 1.": rise + tilt,
        }
        logs = log_x, log_x + rise, forward, forward + tilt
        cases.append((logs, min(1, np.exp(rise + tilt)), mistakes))
    # Many slips give 1 on a single input, so a mistake is named only if it fits on all of them.
    suspects = list(mistakes)
    for logs, _, mistakes in cases:
        result = answer(*logs)
        suspects = [advice for advice in suspects if matches(result, mistakes[advice])]
    for logs, right, mistakes in cases:
        answer.expect(*logs, equals=right, mistakes={name: mistakes[name] for name in suspects})
    drop = rng.uniform(1, 2)
    if not matches(answer(-2000.0, -2000.0 - drop, -1.0, -1.0), np.exp(-drop)):
        raise Wrong(
            f"Moderate values work, but {answer.last_call} should be {np.exp(-drop):.4g}. "
            "`np.exp(-2000)` is 0 to a computer: subtract the logarithms before you exponentiate."
        )
    return "Working with logarithms keeps the ratio right even when both densities underflow."


def _with_rejections(moves: Floats) -> Floats:
    return moves + np.diag(1 - moves.sum(axis=1))


@exercise("02-metropolis-matrix", function="metropolis_matrix")
def _metropolis_matrix(answer: Answer, rng: np.random.Generator) -> str:
    for states in (3, 5, 2, 4):
        weights = rng.uniform(1, 9, states)
        Q = 0.8 * rng.dirichlet(np.ones(states), size=states) + 0.2 / states
        gain, tilt = weights / weights[:, None], Q.T / Q
        alpha = np.minimum(1, gain * tilt)
        moves = Q * alpha
        unfinished = (
            "The rows do not sum to one. A rejected move stays put: add it to the diagonal."
        )
        ratios = {
            "This Q is not symmetric, so the ratio needs `Q[j, i] / Q[i, j]` too.": gain,
            "The ratio is upside down. A move from i to j has `weights[j] * Q[j, i]` on top.": (
                1 / (gain * tilt)
            ),
            "The two entries of Q are swapped. The way back, `Q[j, i]`, goes on top.": gain / tilt,
        }
        mistakes = {
            advice: _with_rejections(Q * np.minimum(1, ratio)) for advice, ratio in ratios.items()
        } | {
            unfinished: moves,
            "Rescaling the rows breaks the balance. Put what is missing on the diagonal.": (
                moves / moves.sum(axis=1, keepdims=True)
            ),
            "The diagonal has lost `Q[i, i]`, the chance of proposing to stay.": (
                _with_rejections(moves) - np.diag(np.diag(Q))
            ),
            "Those are the acceptance probabilities. A move must be proposed too: multiply by Q.": (
                alpha
            ),
            "Cap each ratio at 1 with `np.minimum`.": _with_rejections(Q * gain * tilt),
        }
        answer.expect(weights, Q, equals=_with_rejections(moves), mistakes=mistakes)
    return "Your chain has the stationary distribution you asked for, whatever Q is."


def _step_law(
    log_density: Callable[..., Any], x: float, step: float, power: int, edges: Floats
) -> Floats:
    """The chances of moving into each bin and, last, of staying, with (y/x)^power in the ratio."""
    cuts = np.concatenate([[-8.0], np.log(edges / x) / step, [8.0]])
    z = np.linspace(cuts[:-1], cuts[1:], 2001)
    log_ratio = log_density(x * np.exp(step * z)) - log_density(x) + power * step * z
    density = np.exp(np.minimum(log_ratio, 0) - z**2 / 2) / np.sqrt(2 * np.pi)
    moved = np.trapezoid(density, z, axis=0)
    return np.append(moved, 1 - moved.sum())


@exercise("02-positive-step", function="positive_step")
def _positive_step(answer: Answer, rng: np.random.Generator) -> str:
    calls = 5000
    for shape, x, step in [(2.0, 1.5, 1.5), (4.0, 1.2, 0.6)]:
        rate = rng.uniform(0.9, 1.1)

        def log_density(y: Any, shape: float = shape, rate: float = rate) -> Any:
            if np.any(np.asarray(y) <= 0):
                raise Wrong(
                    "`log_density` was given a number that is not positive. Propose by "
                    "multiplying, `x * np.exp(step * z)`, and pass it that, not its logarithm."
                )
            return (shape - 1) * np.log(y) - rate * y

        after = np.array([answer.array(log_density, x, step, rng, shape=()) for _ in range(calls)])
        stayed = np.isclose(after, x, rtol=1e-12)
        edges = x * np.exp(step * special.ndtri([0.1, 0.3, 0.5, 0.7, 0.9]))
        counts = [*np.bincount(np.digitize(after[~stayed], edges), minlength=6), stayed.sum()]
        right, absent, inverted = (_step_law(log_density, x, step, p, edges) for p in (1, 0, -1))
        if chance.fits_counts(counts, right, calls):
            continue
        if np.ptp(after) == 0:
            chance.never_varies("the next state")
        if not stayed.any():
            raise Wrong(
                "The chain never stays put. Make one proposal and, if it is rejected, return `x`: "
                "do not try again. Compare the log ratio with the *logarithm* of a uniform."
            )
        if chance.fits_counts(counts, absent, calls):
            raise Wrong(
                "That is the rule for a symmetric proposal, and this one is not: the chain would "
                "sample π(x)/x. Include the ratio of the proposal densities."
            )
        if chance.fits_counts(counts, inverted, calls):
            raise Wrong("The ratio of the proposal densities is upside down: it is y/x, not x/y.")
        raise Wrong(
            f"In {calls:,} calls, {answer.last_call} moved down, moved up and stayed in shares "
            f"{_down_up_stay(np.divide(counts, calls))}; the probabilities are "
            f"{_down_up_stay(right)}. Is `step` the standard deviation of log y, and do you "
            "compare the log ratio with the logarithm of a uniform?"
        )
    return f"{2 * calls:,} of your steps follow the exact Metropolis–Hastings transition."


def _down_up_stay(shares: Floats) -> str:
    return brief(np.add.reduceat(shares, [0, 3, 6]).round(2))


@exercise("02-leapfrog", function="leapfrog")
def _leapfrog(answer: Answer, rng: np.random.Generator) -> str:
    def gradient(x: Floats) -> Floats:
        return -(x**3) - np.sum(x)

    def path(x: Floats, v: Floats, step: float, count: int, kicks: tuple[float, float]) -> Floats:
        for _ in range(count):
            v = v + kicks[0] * step * gradient(x)
            x = x + step * v
            v = v + kicks[1] * step * gradient(x)
        return np.array([x, v])

    halves = (0.5, 0.5)
    for dim, count in [(2, 1), (3, 4), (2, 9)]:
        x, v = rng.uniform(-1, 1, (2, dim))
        step = round(rng.uniform(0.1, 0.3), 2)
        right = path(x, v, step, count, halves)
        kicks = {
            "The sign is wrong. `gradient` points uphill in log π: add it.": (-0.5, -0.5),
            "Each of the two pushes lasts half a step.": (1, 1),
            "That is one whole push. Split it: half before the move and half after.": (1, 0),
            "The second half push is missing.": (0.5, 0),
        }
        mistakes = {advice: path(x, v, step, count, pair) for advice, pair in kicks.items()} | {
            "The order is swapped: `return x, v`.": right[::-1],
            "Return the velocity as it is, without reversing it.": right * [[1], [-1]],
            "That is a single step. Repeat it `count` times.": path(x, v, step, 1, halves),
            "The second push needs the gradient at the new x.": np.array(
                [right[0], v + step * gradient(x)]
            ),
        }
        answer.parts(gradient, x, v, step, count, x=(dim,), v=(dim,))
        answer.expect(gradient, x, v, step, count, equals=right, mistakes=mistakes)
    return "Reverse the final velocity and run it again, and you will be back at the start."


@exercise("02-r-hat", function="r_hat")
def _r_hat(answer: Answer, rng: np.random.Generator) -> str:
    def formula(draws: Floats, within: int = 1, between: int = 1) -> float:
        n = draws.shape[1]
        W, B = draws.var(axis=1, ddof=within).mean(), draws.mean(axis=1).var(ddof=between)
        return float(np.sqrt((n - 1) / n + B / W))

    for chains, n, apart in [(3, 8, 2.0), (4, 50, 0.0), (2, 20, 5.0)]:
        draws = rng.normal(apart * np.arange(chains)[:, None], 2, (chains, n))
        right = formula(draws)
        mistakes = {
            "Take the square root.": right**2,
            "Both variances need `ddof=1`; NumPy's default is 0.": formula(draws, 0, 0),
            "The variance within a chain needs `ddof=1`.": formula(draws, 0, 1),
            "The variance of the chains' means needs `ddof=1`.": formula(draws, 1, 0),
            "The axes are swapped. Each row is a chain, so its mean is over `axis=1`.": (
                formula(draws.T)
            ),
            "The factor (n − 1)/n is missing.": np.sqrt(right**2 + 1 / n),
            "Here B is the plain variance of the means, so do not divide it by n.": np.sqrt(
                (n - 1) / n + (right**2 - (n - 1) / n) / n
            ),
        }
        answer.expect(draws, equals=right, mistakes=mistakes)
    return "Chains that disagree make B large, and push R-hat above 1."
