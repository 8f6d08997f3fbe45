import numpy as np
import pytest
from scipy.signal import lfilter

from course.exercises import registry
from tests.exercises.judging import assert_fails, assert_passes

COUNT = {"tau": 0.5, "mean": 11.3, "variance": 47.8}
STEPS = {"A": "b", "B": "c", "C": "a"}
WET = {
    "flicker_first": 0.79,
    "share_lag_6": 0.015,
    "flicker_second": 0.44,
    "peak_to_trough": 5.0,
    "conclusion": "d",
}


def lag_checker(compare=np.less_equal, flat=0.0, pooled=False, wrap=False):
    def lag_check(counts, replicates, lag):
        def one(y, mean):
            c = y - mean
            product = c @ np.roll(c, lag) if wrap else np.correlate(c, c, "full")[len(c) - 1 + lag]
            return product / (c @ c) if c.any() else flat

        own = one(counts, counts.mean())
        others = [one(y, (replicates if pooled else y).mean()) for y in replicates]
        return own, compare(others, own).mean()

    return lag_check


def lag_check_by_variance(counts, replicates, lag):
    rows = np.vstack([counts, replicates])
    c = rows - rows.mean(axis=1)[:, None]
    a = np.nan_to_num((c[:, lag:] * c[:, :-lag]).sum(axis=1) / (len(counts) * rows.var(axis=1)))
    return [a[0], np.mean(a[1:] <= a[0])]


def replicator(stationary=True, own_beta=True, own_rho=True, noise=True):
    def replicate(beta, rho, delta, X, exposure, rng):
        rho = rho if own_rho else rho.mean()
        xi = [rng.normal(0, delta / np.sqrt(1 - stationary * rho**2))]
        while len(xi) < len(X):
            xi.append(rng.normal(rho * xi[-1], delta))
        mean = exposure * np.exp((beta if own_beta else beta.mean(axis=0)) @ X.T + np.transpose(xi))
        return rng.poisson(mean) if noise else mean

    return replicate


def replicate_after_a_run_in(beta, rho, delta, X, exposure, rng):
    xi = [
        lfilter([d], [1, -r], rng.normal(size=100 + len(X)))[100:]
        for r, d in zip(rho, delta, strict=True)
    ]
    return rng.poisson(exposure * np.exp(beta @ X.T + xi))


def sweep(lost=1, jacobian=1, prior=0, moves="123", stretch_xi=True, listens=1, slip=None):
    def flicker_sweep(tau, xi, y, baseline, rng):
        def fit(xi):
            return y * xi - baseline * np.exp(xi)

        old = xi
        if "1" in moves:
            new = tau * rng.standard_normal(len(xi))
            gain = fit(new) - fit(xi) - prior * (new**2 - xi**2) / (2 * tau**2)
            bars = rng.exponential(size=1 if slip in ("one uniform", "one verdict") else len(xi))
            xi = np.where(bars > -(gain.sum() if slip == "one verdict" else gain), new, xi)
        if "2" in moves:
            given = old if slip == "old xi" else xi
            tau = rng.gamma((len(xi) - lost) / 2, 2 / (given @ given)) ** -0.5
        step = rng.normal()
        gain = listens * np.sum(fit(np.exp(step) * xi) - fit(xi)) + jacobian * step
        if "3" in moves and rng.exponential() > -gain:
            return tau * np.exp(step), xi * np.exp(step * stretch_xi)
        return tau, xi

    return flicker_sweep


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("moments", COUNT),
        ("what-moves", "a, d"),
        ("lag-check", lag_checker()),
        ("lag-check", lag_check_by_variance),
        ("replicate", replicator()),
        ("replicate", replicate_after_a_run_in),
        ("three-analysts", STEPS),
        ("flicker-sweep", sweep()),
        ("wet-months", WET),
    ],
)
def test_sound_answers_pass(name, answer):
    assert_passes(f"07-{name}", answer)


@pytest.mark.parametrize(
    ("name", "answer", "advice"),
    [
        ("moments", COUNT | {"tau": 0.3}, "That is δ"),
        ("moments", COUNT | {"mean": 10}, "the baseline"),
        ("moments", COUNT | {"variance": 36.5}, "Add the Poisson"),
        *[("what-moves", f"ad{letter}", f"Not {letter}.") for letter in "bce"],
        ("lag-check", lag_checker(compare=np.less), "that tie"),
        ("lag-check", lag_checker(compare=np.greater_equal), "at or above"),
        ("lag-check", lag_checker(flat=np.nan), "0/0"),
        ("lag-check", lag_checker(pooled=True), "its own mean"),
        ("lag-check", lag_checker(wrap=True), "wrap round"),
        ("replicate", replicator(stationary=False, own_beta=False), "Try the small case"),
        ("replicate", replicator(stationary=False), "early bins"),
        ("replicate", replicator(own_beta=False), "draws differ"),
        ("replicate", replicator(own_rho=False), "draws differ"),
        ("replicate", replicator(noise=False), "Poisson counts"),
        *[
            ("three-analysts", STEPS | {who: letter}, f"Not {letter}.")
            for who in STEPS
            for letter in "abcd".replace(STEPS[who], "")
        ],
        ("wet-months", WET | {"flicker_first": 0.58}, "like δ"),
        ("wet-months", WET | {"share_lag_6": 0.98}, "share above"),
        ("wet-months", WET | {"peak_to_trough": 2.2}, "over the middle"),
        *[("wet-months", WET | {"conclusion": letter}, f"Not {letter}.") for letter in "abc"],
    ],
)
def test_mistakes_are_named(name, answer, advice):
    assert_fails(f"07-{name}", answer, saying=advice)


@pytest.mark.parametrize(
    ("answer", "advice"),
    [
        (sweep(lost=0), "too many"),
        (sweep(lost=2), "too few"),
        (sweep(jacobian=0), "Jacobian"),
        (sweep(prior=1), "cancels the prior"),
        (sweep(slip="one uniform"), "own uniform number"),
        (sweep(slip="one verdict"), "own ratio"),
        (sweep(slip="old xi"), "from the old ξ"),
        (sweep(moves="23"), "move 1 should"),
        (sweep(moves="13"), "never moves"),
        (sweep(moves="12"), "31% and 11%"),
        (sweep(stretch_xi=False), "out of scale"),
        (sweep(listens=0), "moved away"),
    ],
)
def test_faulty_sweeps_are_named(answer, advice):
    verdict = registry.find("07-flicker-sweep").assess(answer)
    assert verdict.status == "wrong" and advice in verdict.message, verdict.message
