"""Problem set 02's checks pass different right answers, and name the classic mistakes."""

from functools import partial

import numpy as np
import pytest

from course.exercises import registry
from tests.exercises.judging import assert_fails, assert_passes

REMEDIES = {"A": "b", "B": "e", "C": "d", "D": "a"}
# From SciPy's maximum likelihood fit and its normal approximation, which are near the posterior.
REPORT = {"shape": 0.66, "mean_interval": [7.9, 9.9], "heavy_days": 0.114, "advice": "c"}


def guard(tilt=1):
    """Rows 0 and 1, with the ratio of proposal probabilities raised to the power ``tilt``."""
    weights, Q = [3, 4, 1], np.array([[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]])
    P = np.zeros((3, 3))
    for i, j in np.argwhere(Q):
        P[i, j] = Q[i, j] * min(1, weights[j] / weights[i] * (Q[j, i] / Q[i, j]) ** tilt)
    P += np.diag(1 - P.sum(axis=1))
    return {"from_0": P[0].round(2), "from_1": P[1].round(2)}


def gibbs_pair(rho, start, draws, rng, power=0.5, stale=False):
    (x, y), path = start, []
    for z in (1 - rho**2) ** power * rng.standard_normal((draws, 2)):
        old, x = x, rho * y + z[0]
        y = rho * (old if stale else x) + z[1]
        path.append([x, y])
    return path


def independent_pairs(rho, start, draws, rng):
    return rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], draws)


def update(log_density, x, j, step, rng, accepts=lambda rise, u: np.log(u) < rise, copy=np.copy):
    y = copy(x)
    y[j] += step * rng.standard_normal()
    return y if accepts(log_density(y) - log_density(x), rng.random()) else x


def update_by_mask(log_density, x, j, step, rng):
    y = np.where(np.arange(len(x)) == j, rng.normal(x, step), x)
    return list(x if log_density(x) - log_density(y) > rng.exponential() else y)


def update_in_place(log_density, x, j, step, rng):
    x[:] = update(log_density, x, j, step, rng)
    return x


def update_underflows(log_density, x, j, step, rng):
    return update(lambda y: np.log(np.exp(log_density(y))), x, j, step, rng)


def sample(update, retune, log_density, start, draws, rng, slip=""):
    x, steps, moved, path = start, np.ones(len(start)), np.zeros(len(start)), []
    for sweep in range(1000 + draws):
        if slip == "restarts" and sweep == 1000:
            x = start
        for j in reversed(range(len(x))) if slip == "backwards" else range(len(x)):
            y = update(log_density, x, j, steps[j], rng)
            moved[j] += not np.array_equal(x, y)
            x = y
        path.append(x)
        if sweep % 25 == 24 and (sweep < 1000 or slip == "never freezes"):
            rates = np.full(len(moved), moved.mean()) if slip == "pools" else moved
            steps = np.array(list(map(retune, steps, rates / 25)))
            moved *= slip == "never clears"
    return path[:draws] if slip == "keeps warm-up" else path[1000:]


@pytest.mark.parametrize(
    ("identifier", "answer"),
    [
        ("02-three-rooms", guard()),
        ("02-four-runs", REMEDIES),
        ("02-six-changes", "b, e and f"),
        ("02-mend-gibbs", gibbs_pair),
        ("02-mend-gibbs", lambda *arguments: np.fliplr(gibbs_pair(*arguments))),
        ("02-update-one", update),
        ("02-update-one", update_by_mask),
        ("02-retune", lambda step, rate: step * (rate + 0.1) / 0.54),
        ("02-retune", lambda step, rate: step * 2 if rate > 0.44 else step / 2),
        ("02-retune", lambda step, rate: step * (1.2 if rate > 0.5 else 0.8 if rate < 0.4 else 1)),
        ("02-own-sampler", sample),
        ("02-own-sampler", partial(sample, slip="backwards")),
        ("02-downpours", REPORT),
    ],
)
def test_right_answers(identifier, answer):
    assert_passes(identifier, answer)


@pytest.mark.parametrize(
    ("identifier", "answer", "saying"),
    [
        ("02-three-rooms", guard(tilt=0), "not symmetric"),
        ("02-three-rooms", guard(tilt=-1), "swapped"),
        ("02-six-changes", "abef", "redrawn"),
        ("02-six-changes", "bcef", "how long it stays"),
        ("02-six-changes", "bdef", "proposing 3 from 1"),
        ("02-six-changes", "bf", "not all"),
        ("02-mend-gibbs", partial(gibbs_pair, power=1, stale=True), "[0.6, 0.6]"),
        ("02-mend-gibbs", partial(gibbs_pair, power=1), "[0.6, 0.6] and correlation 0.8"),
        ("02-mend-gibbs", partial(gibbs_pair, stale=True), "deviations [1, 1] and correlation"),
        ("02-mend-gibbs", independent_pairs, "not those of a Gibbs"),
        ("02-mend-gibbs", lambda rho, _, n, rng: gibbs_pair(rho, (0, 0), n, rng), "`start`"),
        ("02-update-one", partial(update, copy=np.asarray), "in a copy"),
        ("02-update-one", partial(update, accepts=lambda r, u: np.log(u) < -r), "upside down"),
        ("02-update-one", partial(update, accepts=lambda r, u: u < r), "of a uniform"),
        ("02-update-one", partial(update, accepts=lambda r, u: r > 0), "only climbs"),
        ("02-update-one", lambda f, x, j, s, rng: update(f, x, 0, s, rng), "but number 1"),
        ("02-update-one", lambda f, x, j, s, rng: update(f, x, j, s**0.5, rng), "lengths"),
        ("02-update-one", lambda f, x, j, s, rng: f(x[j]), "whole state"),
        ("02-update-one", update_in_place, "changes its argument"),
        ("02-update-one", update_underflows, "near −2,000"),
        ("02-retune", lambda step, rate: step * rate / 0.44, "stay above 0"),
        ("02-retune", lambda step, rate: step * np.exp(0.44 - rate), "should exceed 1"),
        ("02-retune", lambda step, rate: step + rate - 0.44, "factor of 100"),
        ("02-retune", lambda step, rate: step * 1.1 ** (rate - 0.44), "factor of 100"),
        ("02-retune", lambda step, rate: step * (50 if rate > 0.44 else 0.02), "then settle"),
        ("02-own-sampler", partial(sample, slip="restarts"), "the last one ended"),
        ("02-own-sampler", partial(sample, slip="never freezes"), "frozen"),
        ("02-own-sampler", partial(sample, slip="pools"), "its own updates"),
        ("02-own-sampler", partial(sample, slip="never clears"), "that round alone"),
        ("02-own-sampler", partial(sample, slip="keeps warm-up"), "did not return them"),
        ("02-own-sampler", lambda _, *rest: sample(update, *rest), "was given 0 times"),
        ("02-downpours", REPORT | {"shape": -0.42}, "logarithmic"),
        ("02-downpours", REPORT | {"mean_interval": [8.88, 8.94]}, "Monte Carlo error"),
        ("02-downpours", REPORT | {"heavy_days": 0.0002}, "one wet day"),
        ("02-downpours", REPORT | {"heavy_days": 0.101}, "posterior means"),
        ("02-own-sampler", lambda update, retune, *_: retune(np.ones(2), 0.5), "once for each"),
        ("02-downpours", REPORT | {"heavy_days": 2}, "number observed"),
        ("02-downpours", REPORT | {"advice": "a"}, "suits the data"),
        ("02-downpours", REPORT | {"advice": "b"}, "already small"),
        ("02-downpours", REPORT | {"advice": "d"}, "the larger"),
    ],
)
def test_wrong_answers(identifier, answer, saying):
    assert_fails(identifier, answer, saying=saying)


@pytest.mark.parametrize("run", REMEDIES)
def test_each_wrong_remedy_has_its_own_explanation(run):
    judge = registry.find("02-four-runs")
    verdicts = [judge.assess(REMEDIES | {run: c}) for c in "abcde" if c != REMEDIES[run]]
    assert {verdict.status for verdict in verdicts} == {"wrong"}
    assert len({verdict.message.partition(". ")[2] for verdict in verdicts}) == 4
