"""Checks for lesson 02."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief, matches
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question


@question(
    "02-four-steps",
    name="recorded",
    kind="hand",
    because="One step went downhill, two were rejected and repeated the state, and one went up.",
)
def _four_steps() -> Key:
    return Number(
        [0.5, 0.5, 0.5, 0.1],
        within=0.001,
        mistakes={
            "That walk never goes downhill. A lower point is accepted if u is below the ratio.": (
                [0.3, 0.3, 0.3, 0.3]
            ),
            "Those are the moves alone. Record the state after a rejection too.": [0.5, 0.1],
            "Those are the proposals. After a rejection, record the old state again.": (
                [0.5, 0.7, 0.6, 0.1]
            ),
            "A rejected proposal is forgotten. Weigh the next against the present state.": (
                [0.5, 0.5, 0.6, 0.1]
            ),
            "The ratio is upside down: the proposal's height goes on top.": [0.5, 0.7, 0.7, 0.7],
            "The test is reversed: accept when u is below the ratio.": [0.3, 0.7, 0.7, 0.7],
            "Weigh each proposal against the present state, not against the start.": [0.5] * 4,
        },
        nudge="At each step divide the proposal's height by that of the present state.",
    )


@exercise("02-acceptance", function="acceptance")
def _acceptance(answer: Answer, rng: np.random.Generator) -> str:
    for rise, tilt in [(-1.2, 0.5), (0.4, -1.5), (-0.6, -0.9), (1.0, 0.7), (-0.5, 1.4), (-9, 0)]:
        log_x, forward = rng.uniform(-4, -2, 2).round(1).tolist()
        log_y = round(log_x + rise * rng.uniform(0.9, 1.1), 1)
        back = round(forward + tilt * rng.uniform(0.9, 1.1), 1)
        rise, tilt = log_y - log_x, back - forward
        both = rise + tilt
        ratios = {
            "The proposal densities are missing. They cancel only if q is symmetric.": rise,
            "The proposal densities are swapped. The way back goes on top.": rise - tilt,
            "The target densities are swapped. The proposed point goes on top.": tilt - rise,
            "The ratio is upside down.": -both,
        }
        mistakes = {advice: min(1, np.exp(ratio)) for advice, ratio in ratios.items()} | {
            "A probability cannot exceed 1. Take the smaller of 1 and the ratio.": np.exp(both),
            "That is the logarithm of the probability. Apply `np.exp`.": min(0, both),
            "That is the logarithm of the ratio. Apply `np.exp`, and cap it at 1.": both,
            "The logarithm of the ratio is capped at 0, not at 1.": np.exp(min(1, both)),
        }
        answer.expect(log_x, log_y, forward, back, equals=min(1, np.exp(both)), mistakes=mistakes)
    for drop in (round(rng.uniform(1, 2), 1), -1.0):
        right = min(1, np.exp(-drop))
        if not matches(answer(-2000.0, -2000.0 - drop, -1.0, -1.0), right):
            raise Wrong(
                f"Moderate values work, but {answer.last_call} should be {right:.4g}. "
                "`np.exp(-2000)` is 0 to a computer: subtract the logarithms before you "
                "exponentiate."
            )
    return "Working with logarithms keeps the ratio right even when both densities underflow."


def _with_rejections(moves: Floats) -> Floats:
    return moves + np.diag(1 - moves.sum(axis=1))


@exercise("02-metropolis-matrix", function="metropolis_matrix")
def _metropolis_matrix(answer: Answer, rng: np.random.Generator) -> str:
    cases = [(np.array([2.0, 3.0]), np.array([[0.2, 0.8], [0.4, 0.6]]))]
    for states in (3, 5, 4):
        shares = 1 + rng.multinomial(20 - states, rng.dirichlet(np.ones(states), size=states))
        cases.append((rng.permutation(np.arange(1.0, 10))[:states], shares / 20))
    cases.append((np.array([1e-12, 4e-12, 4e-12]), cases[1][1]))  # tiny weights, and a tie
    for weights, Q in cases:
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


@question(
    "02-precision",
    name="precision",
    kind="hand",
    because="The error falls with the root of the ESS, so a quarter of it takes 16 times the run.",
)
def _precision() -> Key:
    return {
        "mcse": Number(
            0.8 / np.sqrt(400),
            within=0.0005,
            mistakes={
                "That would hold for independent draws. These are correlated.": 0.004,
                "Divide by the square root of the ESS, not by the ESS itself.": 0.002,
                "That is the spread of the posterior, which no length of run reduces.": 0.8,
                "That is two standard errors. Give one.": 0.08,
            },
        ),
        "draws": Number(
            40_000 * 16,
            within=500,
            mistakes={
                "The error falls with the square root of the length, not with the length.": 160_000,
                "That is the ESS you need. How many draws does each effective one take?": 6400,
                "That is how many more. Give the total.": 600_000,
            },
        ),
    }


def _step_law(
    log_density: Callable[..., Any],
    x: float,
    step: float,
    edges: Floats,
    *,
    power: int = 1,
    accept: Callable[[Floats], Floats] = np.exp,
) -> Floats:
    """The chances of moving into each bin and, last, of staying, with (y/x)^power in the ratio."""
    cuts = np.concatenate([[-8.0], np.log(edges / x) / step, [8.0]])
    z = np.linspace(cuts[:-1], cuts[1:], 801)
    log_ratio = log_density(x * np.exp(step * z)) - log_density(x) + power * step * z
    density = np.clip(accept(log_ratio), 0, 1) * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    moved = np.trapezoid(density, z, axis=0)
    return np.append(moved, 1 - moved.sum())


def _log_gamma(shape: float, rate: float, constant: float) -> Callable[..., Any]:
    def log_density(y: Any) -> Any:
        if y <= 0 if isinstance(y, float) else np.any(np.asarray(y) <= 0):
            raise Wrong(
                "`log_density` was given a number that is not positive. Propose by "
                "multiplying, `x * np.exp(step * z)`, and pass it that, not its logarithm."
            )
        return (shape - 1) * np.log(y) - rate * y + constant

    return log_density


def _counted_steps(
    answer: Answer, case: tuple[Any, float, float], calls: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The edges of six bins, and how many steps moved into each and, last, stayed."""
    _, x, step = case
    after = answer.sample(*case, rng, calls=calls)
    stayed = np.isclose(after, x, rtol=1e-12)
    if np.ptp(after) == 0 and not stayed.any():
        chance.never_varies("the next state")
    edges = x * np.exp(step * special.ndtri([0.1, 0.3, 0.5, 0.7, 0.9]))
    moved = np.bincount(np.digitize(after[~stayed], edges), minlength=6)
    return edges, np.append(moved, stayed.sum())


@exercise("02-positive-step", function="positive_step", without=("mcmc.random_walk",))
def _positive_step(answer: Answer, rng: np.random.Generator) -> str:
    calls, rate = 3000, round(rng.uniform(0.9, 1.1), 2)
    for shape, x, step in [(2.0, 1.5, 1.5), (4.0, 1.2, 0.6)]:
        case = _log_gamma(shape, rate, 0), x, step
        edges, counts = _counted_steps(answer, case, calls, rng)
        if counts[-1] == 0:
            raise Wrong(
                "The chain never stays put. Make one proposal and, if it is rejected, return `x`: "
                "do not try again. Compare the log ratio with the *logarithm* of a uniform."
            )
        right = _step_law(*case, edges)
        mistakes = {
            "That is the rule for a symmetric proposal, and this one is not: the chain would "
            "sample π(x)/x. Include the ratio of the proposal densities.": (
                _step_law(*case, edges, power=0)
            ),
            "The ratio of the proposal densities is upside down. The way back goes on top.": (
                _step_law(*case, edges, power=-1)
            ),
            "Compare the log ratio with the logarithm of a uniform, not with the uniform.": (
                _step_law(*case, edges, accept=np.positive)
            ),
            "`step` is the standard deviation of log y, not its variance.": (
                _step_law(case[0], x, np.sqrt(step), edges)
            ),
        }
        answer.record(
            chance.fits_counts(counts, right, calls),
            f"In {calls:,} calls, {answer.last_call} moved down, moved up and stayed in shares "
            f"{_down_up_stay(counts / calls)}; the probabilities are {_down_up_stay(right)}. "
            "The lengths of the moves are checked too.",
            {advice: chance.fits_counts(counts, law, calls) for advice, law in mistakes.items()},
        )
    answer.conclude()
    case = _log_gamma(2.0, rate, -2000), 1.5, 1.5
    edges, counts = _counted_steps(answer, case, 500, rng)
    if not chance.fits_counts(counts, _step_law(*case, edges), 500):
        raise Wrong(
            f"Moderate values work, but with 2,000 taken off the log density, {answer.last_call} "
            f"stayed put in {counts[-1] / 500:.0%} of calls. A constant should change nothing. "
            "`np.exp(-2000)` is 0 to a computer: subtract the logarithms first."
        )
    return f"{2 * calls + 500:,} of your steps follow the exact Metropolis–Hastings transition."


def _down_up_stay(shares: Floats) -> str:
    return brief(np.add.reduceat(shares, [0, 3, 6]).round(2))


@question(
    "02-better-meter",
    name="with_better_meter",
    kind="concept",
    because="The ridge is a tenth as wide but as long as ever, and a move spans only its width.",
)
def _better_meter() -> Key:
    return Choice(
        "b",
        {
            "a": "The meter pins down the product ab, but says no more about how it is shared "
            "between a and b. Which dimension of the ridge shrinks, and which does not?",
            "c": "There is no step size to set, but the moves still have a size. Put the new "
            "error into the formula for V.",
            "d": "A draw from a full conditional is accepted however narrow that conditional is.",
        },
    )


@question(
    "02-one-leap",
    name="leap",
    kind="hand",
    because="The energy rose from 1 to 1.156. Exact motion would have kept it at 1.",
)
def _one_leap() -> Key:
    rise = (1.5**2 + 0.25**2) / 2 - 1
    uphill = "The gradient of −x²/2 is −x: the push is towards 0."
    return {
        "x": Number(
            1.5,
            within=0.005,
            mistakes={
                "Push first, and move with the new velocity.": 2,
                "The first push lasts half a step.": 1,
                uphill: 2.5,
            },
        ),
        "v": Number(
            -0.25,
            within=0.005,
            mistakes={
                "That is the velocity halfway. A second half push follows the move.": 0.5,
                "Push twice, for half a step each, and use the new x for the second push.": 0,
                uphill: 2.75,
            },
        ),
        "accept": Number(
            np.exp(-rise),
            within=0.006,
            mistakes={
                "Only a path whose energy does not rise is sure to be accepted. Did it rise?": 1,
                "The exponent is the energy at the start less that at the end.": np.exp(rise),
                "That is the ratio of densities alone. The energy includes v²/2.": np.exp(-0.625),
            },
        ),
    }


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

    def stale(x: Floats, v: Floats, step: float, count: int) -> Floats:
        for _ in range(count):
            x, v = x + step * (v + step / 2 * gradient(x)), v + step * gradient(x)
        return np.array([x, v])

    halves = (0.5, 0.5)
    for dim, count in [(2, 1), (3, 4), (2, 9)]:
        x, v = rng.uniform(0.2, 1, (2, dim)).round(1)
        v[0] *= -1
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
            "The second push needs the gradient at the new x.": stale(x, v, step, count),
        }
        if count == 1:
            answer.parts(gradient, x, v, step, count, x=(dim,), v=(dim,))
        answer.expect(gradient, x, v, step, count, equals=right, mistakes=mistakes)
    return "Reverse the final velocity and run it again, and you will be back at the start."


@exercise("02-r-hat", function="r_hat")
def _r_hat(answer: Answer, rng: np.random.Generator) -> str:
    def formula(draws: Floats, within: int = 1, between: int = 1) -> float:
        n = draws.shape[1]
        W, B = draws.var(axis=1, ddof=within).mean(), draws.mean(axis=1).var(ddof=between)
        return float(np.sqrt((n - 1) / n + B / W))

    for chains, n, apart in [(2, 3, 4.0), (3, 8, 2.0), (4, 51, 0.0), (2, 20, 5.0)]:
        draws = rng.normal(apart * np.arange(chains)[:, None], 2, (chains, n))
        draws = (draws + np.arange(n) % 3).round(1)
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
    alike = np.array([[1.0, 2.0, 6.0], [5.0, 3.0, 1.0]])  # equal means put the formula below 1
    answer.expect(alike, equals=formula(alike))
    return "Chains that disagree make B large, and push R-hat above 1."


@question(
    "02-colleague",
    name="revealing_check",
    kind="concept",
    because="The faulty chain settles, but at another limit. Only an outside answer shows that.",
)
def _colleague() -> Key:
    return Choice(
        "d",
        {
            "a": "Every chain runs the same faulty code. Wherever they start, where do they all "
            "end up?",
            "b": "The ESS measures how quickly a chain forgets its past. It does not ask which "
            "distribution the chain is exploring.",
            "c": "A longer run shrinks the Monte Carlo error about the chain's own limit, and "
            "both runs have the same limit.",
        },
    )
