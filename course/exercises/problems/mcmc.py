"""Checks for problem set 02."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from course import data
from course.core.types import Floats
from course.exercises import chance
from course.exercises.answers import Answer, Wrong, brief
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question

_ROUNDS, _SWEEPS = 40, 25  # of warm-up, and in each round
_EDGES = special.ndtri([0.1, 0.3, 0.5, 0.7, 0.9])  # of the bins for a standardised move


@question(
    "02-three-rooms",
    name="chances",
    kind="hand",
    because="The flows balance: 3 × 2/3 = 4 × 1/2 between 0 and 1, and 4 × 1/4 = 1 × 1 beyond.",
)
def _three_rooms() -> Key:
    no_q = "The proposal is not symmetric: an end room proposes its neighbour every time."
    return {
        "from_0": Number(
            [1 / 3, 2 / 3, 0],
            within=0.006,
            mistakes={
                f"{no_q} Is the way back as likely?": [0, 1, 0],
                "A rejected proposal stays put, so the row must sum to one.": [0, 2 / 3, 0],
            },
        ),
        "from_1": Number(
            [1 / 2, 1 / 4, 1 / 4],
            within=0.006,
            mistakes={
                f"{no_q} Put both Qs into the ratio.": [3 / 8, 1 / 2, 1 / 8],
                "The two Qs are swapped. The way back goes on top.": [3 / 16, 3 / 4, 1 / 16],
                "Those are chances of acceptance. A move must also be proposed.": [1, 0, 1 / 2],
                "A rejected proposal stays put, so the row must sum to one.": [1 / 2, 0, 1 / 4],
            },
        ),
    }


@question(
    "02-four-runs",
    name="remedies",
    kind="diagnose",
    because="R-hat says that something is wrong. The traces and the acceptance say what.",
)
def _four_runs() -> Key:
    no_gap = "A jump helps when chains settle in separate places and never visit each other's."
    no_start = "Discarding helps when the start differs from the rest. Does the end look better?"
    unmixed = "R-hat is above 1.01, so these draws cannot be used as they are."
    return {
        "A": Choice(
            "b",
            {
                "a": "The chains would arrive sooner, but the journey would still be in the draws.",
                "c": f"{unmixed} What would the first draws do to the mean?",
                "d": f"{no_gap} These end up together.",
                "e": "The share accepted is healthy, and shorter steps would only slow the chains.",
            },
        ),
        "B": Choice(
            "e",
            {
                "a": "The chains seldom move, but is that because their proposals are timid? Look "
                "at the share accepted.",
                "b": no_start,
                "c": f"{unmixed} Count the distinct values in one chain.",
                "d": f"{no_gap} These cover the same range, when they move at all.",
            },
        ),
        "C": Choice(
            "d",
            {
                "a": "A far longer step might cross now and then, but would waste nearly every "
                "proposal, and each chain already moves well where it is. There is a better way.",
                "b": no_start,
                "c": "Each chain looks healthy alone, but they disagree, and pooling them would "
                "only reflect where they started.",
                "e": "Each chain already moves well where it is. Would shorter steps bring them "
                "together?",
            },
        ),
        "D": Choice(
            "a",
            {
                "b": no_start,
                "c": "A high share accepted is no sign of health. Do the chains agree?",
                "d": f"{no_gap} These have not settled at all: each is still drifting.",
                "e": "Nearly every proposal is accepted already. How far does each one go?",
            },
        ),
    }


@question(
    "02-six-changes",
    name="harmless",
    kind="concept",
    because="These keep every pair of flows in balance, or only look at the same chain less often.",
)
def _six_changes() -> Key:
    return Choice(
        "bef",
        {
            "a": "Near 0 many proposals are redrawn, which makes each of the others likelier. Is "
            "going from 0.1 to 2 still as likely to be proposed as coming back?",
            "c": "A state's weight is how often the chain arrives there times how long it stays. "
            "This throws one of the two away.",
            "d": "Compare the chance of proposing 3 from 1 with that of proposing 1 from 3. May q "
            "still be left out of the ratio?",
        },
    )


@exercise("02-mend-gibbs", function="gibbs_pair", kind="debug", without=("mcmc.gibbs",))
def _mend_gibbs(answer: Answer, rng: np.random.Generator) -> str:
    draws = 4000
    for rho in (0.8, -0.6):
        path = answer.array(rho, (0.0, 0.0), draws, rng, shape=(draws, 2))
        # In a true sweep, of either order, each draw less its conditional mean is fresh noise.
        noise = stats.norm(0, np.sqrt(1 - rho**2)).cdf
        if any(
            chance.follows(first[1:] - rho * second[:-1], noise)
            and chance.follows(second - rho * first, noise)
            for first, second in (path.T, path.T[::-1])
        ):
            continue
        spread = path.std(axis=0)
        # Adding 0 turns a rounded −0.0 into 0.0.
        correlation = (np.corrcoef(path.T).flat[1].round(1) if spread.all() else 0) + 0.0
        raise Wrong(
            f"The moves of {answer.last_call} are not those of a Gibbs sampler for this target. "
            f"The draws have standard deviations {brief(spread.round(1))} and correlation "
            f"{correlation:.1f}; the target has [1, 1] and {rho}. Beyond that, each draw must be "
            "given the latest value of the other coordinate."
        )
    far = answer.array(0.9, (50.0, 50.0), 3, rng, shape=(3, 2))
    if far.min() < 10:
        raise Wrong(
            f"{answer.last_call} returned {brief(far)}. The chain must set out from `start`."
        )
    return "Each draw has the right spread, and is given the latest value of the other coordinate."


def _update_law(x: Floats, j: int, step: float, rule: str) -> Floats:
    """The chances of moving into each of six bins and, last, of staying."""
    cuts = np.array([-8, *_EDGES, 8])
    z = np.linspace(cuts[:-1], cuts[1:], 801)
    y = x[:, None, None] + np.zeros_like(z)
    y[j] += step * z
    rise = _tilted(y) - _tilted(x)
    accept: dict[str, Any] = {
        "right": np.exp(rise),
        "inverted": np.exp(-rise),
        "no log": rise,
        "climb": rise > 0,
    }
    moved = np.trapezoid(np.clip(accept[rule], 0, 1) * stats.norm.pdf(z), z, axis=0)
    return np.append(moved, 1 - moved.sum())


def _tilted(x: Floats) -> Floats:
    return -0.5 * (x[0] ** 2 + (x[1] - x[0]) ** 2 + (x[2] + x[1]) ** 2)


@exercise("02-update-one", function="update", strict=True, without=("mcmc.random_walk",))
def _update_one(answer: Answer, rng: np.random.Generator) -> str:
    rules = {
        "The ratio is upside down: the proposal's density goes on top.": "inverted",
        "Compare the log ratio with the logarithm of a uniform, not with the uniform.": "no log",
        "That only climbs. A lower point must sometimes be accepted.": "climb",
    }
    x = np.array([1.5, 0.8, 1.5]) + rng.uniform(-0.2, 0.2, 3).round(1)
    for j, step, constant, calls in [(1, 2.0, 0, 2000), (0, 0.5, 0, 2000), (2, 2.0, -2000, 500)]:
        if constant:
            answer.conclude()

        def log_density(y: Floats, constant: float = constant) -> Floats:
            if np.shape(y) != (3,):
                raise Wrong("`log_density` needs the whole state, with all its coordinates.")
            return _tilted(y) + constant

        moves = answer.sample(log_density, x, j, step, rng, calls=calls, shape=(3,)) - x
        if np.delete(moves, j, axis=1).any():
            raise Wrong(f"{answer.last_call} should change no coordinate but number {j}.")
        z = moves[moves[:, j] != 0, j] / step
        if len(z) == calls:
            raise Wrong(
                f"In {calls:,} calls, {answer.last_call} never stayed put. Make one proposal only, "
                "and make it in a copy: after `y = x`, changing y changes x as well."
            )
        counts = np.append(np.bincount(np.digitize(z, _EDGES), minlength=6), calls - len(z))
        right = _update_law(x, j, step, "right")
        evidence = (
            f"In {calls:,} calls, {answer.last_call} stayed put in {counts[-1] / calls:.0%}; the "
            f"probability is {right[-1]:.0%}. The directions and lengths of moves are checked too."
        )
        if constant:
            evidence += " This log density is near −2,000: subtract before you exponentiate."
        fits = {
            advice: chance.fits_counts(counts, _update_law(x, j, step, rule), calls)
            for advice, rule in rules.items()
            if not constant
        }
        answer.record(chance.fits_counts(counts, right, calls), evidence, fits)
    return "One coordinate moves by the Metropolis rule, and the others keep still."


@exercise("02-retune", function="retune")
def _retune(answer: Answer, rng: np.random.Generator) -> str:
    def retuned(step: float, rate: float) -> float:
        new = float(answer.array(step, rate, shape=()))
        if new <= 0:
            raise Wrong(f"{answer.last_call} returned {brief(new)}. A step must stay above 0.")
        return new

    if retuned(1.0, 0.92) <= 1:
        raise Wrong(f"{answer.last_call} should exceed 1. So many are accepted only if timid.")
    if retuned(1.0, 0.0) >= 1:
        raise Wrong(f"{answer.last_call} should be below 1. None is accepted if all are too bold.")
    for best in (100, 0.01, *np.exp(rng.uniform(-4, 4, 4)).round(2)):
        steps, rates = [1.0], []
        for _ in range(_ROUNDS + 1):
            # A random walk's exact acceptance on a normal target, for which `best` gives 44%.
            rates.append(2 / np.pi * np.arctan(0.83 * best / steps[-1]))
            steps.append(retuned(steps[-1], round(_SWEEPS * rates[-1]) / _SWEEPS))
        if not 0.2 <= rates[-1] <= 0.7:
            raise Wrong(
                f"On a target whose best step is {best:g}, your steps began {brief(steps[:4])}. "
                f"After {_ROUNDS} rounds the step was {steps[-2]:.3g}, of which {rates[-1]:.0%} "
                "are accepted. The rule must be able to cover a factor of 100, and then settle."
            )
    return "Your rule finds a workable step from 100 times too long or too short."


class _Update(NamedTuple):
    before: Floats
    j: int
    step: float
    after: Floats


@exercise("02-own-sampler", function="sample", kind="build")
def _own_sampler(answer: Answer, rng: np.random.Generator) -> str:
    for scales, draws in [(np.array([0.1, 10.0]), 60), (np.array([3.0, 0.02, 1.0]), 7)]:
        _watch_sampler(answer, scales, draws, rng)
    return "It tunes each coordinate's step, freezes the steps, and only then keeps its draws."


def _watch_sampler(answer: Answer, scales: Floats, draws: int, rng: np.random.Generator) -> None:
    """Hand over sound pieces, and follow every call of ``update``."""
    seen: list[_Update] = []

    def log_density(x: Floats) -> float:
        return float(-0.5 * np.sum((x / scales) ** 2))

    def update(f: object, x: Floats, j: int, step: float, rng: np.random.Generator) -> Floats:
        if np.ndim(step):
            raise Wrong("Give `update` one step, that of coordinate j, and not all of them.")
        x, y = np.array(x, dtype=float), np.array(x, dtype=float)
        y[j] += step * rng.standard_normal()
        after = y if np.log(rng.random()) < log_density(y) - log_density(x) else x
        seen.append(_Update(x.copy(), j, float(step), after.copy()))
        return after

    def retune(step: float, rate: float) -> float:
        if np.ndim(step) or np.ndim(rate):
            raise Wrong("`retune` takes one step and one rate. Call it once for each coordinate.")
        return step * 3.0 ** (rate - 0.44)

    size, start = len(scales), rng.uniform(1, 2, len(scales)).round(1)
    path = answer.array(update, retune, log_density, start, draws, rng, shape=(draws, size))
    call, warmup = answer.last_call, _ROUNDS * _SWEEPS
    if len(seen) != size * (warmup + draws):
        raise Wrong(
            f"{call} called the `update` that it was given {len(seen):,} times. With {size} "
            f"coordinates, {warmup:,} sweeps of warm-up and {draws} more make "
            f"{size * (warmup + draws):,}."
        )
    state, steps, moved, states = start, np.ones(size), np.zeros(size), []
    for sweep in range(warmup + draws):
        updates = seen[size * sweep : size * (sweep + 1)]
        where = f"In sweep {sweep + 1:,} of {call}"
        if sorted(one.j for one in updates) != list(range(size)):
            raise Wrong(f"{where}, the coordinates were not updated once each.")
        for one in updates:
            if not np.array_equal(one.before, state):
                raise Wrong(
                    f"{where}, `update` was given {brief(one.before)}, but the chain was at "
                    f"{brief(state)}. Each update goes on from where the last one ended."
                )
            if abs(one.step / steps[one.j] - 1) > 1e-6:
                rule = (
                    "The steps are frozen after warm-up, at their last retuned values."
                    if sweep >= warmup
                    else f"Each step starts at 1. After every {_SWEEPS} sweeps it is retuned, from "
                    "the share of its own updates that moved in that round alone."
                )
                if sweep == _SWEEPS and np.isclose(one.step, retune(1, 1)):
                    rule = "Every update was counted as a move. Compare values, not objects."
                elif sweep == _SWEEPS and one.step == int(steps[one.j]):
                    rule += " An array of whole numbers would cut off the decimals."
                raise Wrong(
                    f"{where}, coordinate {one.j} had step {one.step:.4g}, where "
                    f"{steps[one.j]:.4g} was due. {rule}"
                )
            moved[one.j] += one.after[one.j] != state[one.j]
            state = one.after
        states.append(state)
        if sweep < warmup and (sweep + 1) % _SWEEPS == 0:
            steps = np.array(list(map(retune, steps, moved / _SWEEPS)))
            moved[:] = 0
    if not np.allclose(path, states[warmup:]):
        raise Wrong(
            f"{call} made the right moves, but did not return them. Keep the state at the end of "
            "each sweep after warm-up, whether or not it moved, and no other."
        )


def _rain_posterior(amounts: Floats) -> tuple[float, Floats, float]:
    """The three answers, by quadrature over the logarithms of the shape and the mean."""
    log_shape = np.linspace(-0.8, 0.2, 101).reshape(-1, 1)
    log_mean = np.log(amounts.mean()) + np.linspace(-0.35, 0.35, 281)
    shape, count = np.exp(log_shape), len(amounts)
    rate = shape / np.exp(log_mean)
    logs = (
        count * (shape * np.log(rate) - special.gammaln(shape))
        + (shape - 1) * np.log(amounts).sum()
        - rate * amounts.sum()
        - (log_shape**2 + (log_mean - 2) ** 2) / 2
    )
    weights = special.softmax(logs)
    of_mean = weights.sum(axis=0)
    interval = np.exp(np.interp([0.025, 0.975], of_mean.cumsum() - of_mean / 2, log_mean))
    heavy = count * np.sum(weights * special.gammaincc(shape, 100 * rate))
    return float(np.sum(weights * shape)), interval, float(heavy)


@question(
    "02-downpours",
    name="report",
    kind="analyse",
    because="The sampler is right and the model is wrong: its tail is too light for downpours.",
)
def _downpours() -> Key:
    wet = data.load("rain").query("precipitation > 0")
    amounts = wet.query("location == 'New York'")["precipitation"].to_numpy()
    shape, interval, heavy = _rain_posterior(amounts)
    plugged = len(amounts) * stats.gamma.sf(100, shape, scale=amounts.mean() / shape)
    both = _rain_posterior(wet["precipitation"].to_numpy())
    cities, logs = "That uses both cities.", "That is on the logarithmic scale. Apply `np.exp`."
    nudge = "Check R-hat and the ESS, and that the gamma's scale is the mean over the shape."
    return {
        "shape": Number(shape, 0.015, {logs: np.log(shape), cities: both[0]}, nudge),
        "mean_interval": Number(
            interval,
            0.25,
            {
                logs: np.log(interval),
                cities: both[1],
                "That is the Monte Carlo error of one estimate. Take quantiles of the draws.": (
                    [interval.mean()] * 2
                ),
            },
            f"Take the 2.5% and 97.5% quantiles of the draws of μ. {nudge}",
        ),
        "heavy_days": Number(
            heavy,
            0.008,
            {
                "That is near the value at the posterior means. Work it out for each draw, and "
                "then average.": plugged,
                "That is about the chance for one wet day. Multiply by the number of wet days.": 0,
                "That is the number observed. Give the number that the model expects.": (
                    np.sum(amounts > 100)
                ),
                "The model describes wet days only, so do not multiply by all 1,461.": (
                    heavy * 1461 / len(amounts)
                ),
            },
            "For each draw find the chance of over 100 mm, with `stats.gamma.sf`; then average.",
        ),
        "advice": Choice(
            "c",
            {
                "a": "R-hat and the ESS say that the draws come from this model's posterior. They "
                "say nothing of whether the model suits the data. Count the heavy days observed.",
                "b": "More draws shrink the Monte Carlo error, which is already small. Is that "
                "error anywhere near the gap between the model and the record?",
                "d": "Set the number that the model expects beside the number observed. Which is "
                "the larger?",
            },
        ),
    }
