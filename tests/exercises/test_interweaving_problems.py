import numpy as np
import pytest

from course.exercises import registry
from tests.exercises.judging import assert_fails, assert_passes

# By quadrature on an evenly spaced grid of τ and σ, which is not the key's grid.
SEASONS = {
    "tau_seattle": 3.01,
    "tau_new_york": 0.74,
    "chance_of_seasons": 0.21,
    "june": 9.76,
    "conclusion": "d",
}
KINDS = {"A": "b", "B": "d", "C": "a", "D": "a"}
VERDICTS = {"A": "b", "B": "c", "C": "a"}
PUPILS = {"rate_at_8": 0.8, "break_even": 32, "alternating": 0.16}


def rates(tau, sigma, power=2):
    follows = sigma**2 / (tau**2 + sigma**2)
    return follows.mean(), np.average(1 - follows, weights=sigma**-power)


def rates_from_precisions(tau, sigma):
    h = np.sum(1 / (tau**2 + sigma**2))
    return [1 - h * tau**2 / len(sigma), 1 - h / np.sum(sigma**-2)]


def weave(early=False, moved=True):
    def woven(m, theta, given_sufficient, given_ancillary, rng):
        middle = given_sufficient(m, theta, rng)
        mu, tau = theta if early else middle
        new = given_ancillary((m - mu) / tau, middle, rng)
        return new[0] + new[1] / tau * (m - mu) if moved else m, tuple(new)

    return woven


def weave_reporting_size(*arguments):
    m, (mu, tau) = weave()(*arguments)
    return m, (mu, abs(tau))


def weave_handing_on_effects(m, theta, given_sufficient, given_ancillary, rng):
    return weave()(m, theta, given_sufficient, lambda z, *rest: given_ancillary(m, *rest), rng)


def sampler(bug=None):
    def sample_table(table, start, iterations, interweave, rng):
        (J, n), means, kept = table.shape, table.mean(axis=1), [start]
        for _ in range(iterations):
            mu, tau, sigma = old = start if bug == "restarts" else kept[-1]
            precision = 1 / tau**2 + n / sigma**2
            m = (mu / tau**2 + n * means / sigma**2) / precision
            m += rng.standard_normal(J) / precision**0.5
            if bug != "fixed sigma":
                sigma = np.linalg.norm(table.T - m) / rng.chisquare(J * n) ** 0.5
            squares = np.sum((m - m.mean()) ** 2)
            tau = (squares / rng.chisquare(J - 1 if bug == "freedom" else J - 2)) ** 0.5
            mu = rng.normal(m.mean(), tau / J**0.5)
            if bug == "always" or (interweave and bug != "never"):
                if bug == "alternates":
                    precision = 1 / tau**2 + n / sigma**2
                    m = rng.normal(mu / tau**2 + n * means / sigma**2, precision**0.5) / precision
                z = (m - old[0]) / old[1] if bug == "stale" else (m - mu) / tau
                error, u = sigma if bug == "error" else sigma / n**0.5, z - z.mean()
                error = old[2] / n**0.5 if bug == "stale sigma" else error
                tau = rng.normal(u @ means / (u @ u), error / (u @ u) ** 0.5)
                mu = rng.normal(means.mean() - tau * z.mean(), error / J**0.5)
            kept.append([mu, tau if bug == "signed" else abs(tau), sigma])
        return kept[1:]

    return sample_table


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("more-pupils", PUPILS),
        ("name-the-latent", KINDS),
        ("school-rates", rates),
        ("school-rates", rates_from_precisions),
        ("loose-ends", weave()),
        ("loose-ends", weave_reporting_size),
        ("three-reports", VERDICTS),
        ("sample-table", sampler()),
        ("rainy-season", SEASONS),
    ],
)
def test_correct_answers_pass(name, answer):
    assert_passes(f"06-{name}", answer)


@pytest.mark.parametrize(
    ("name", "answer", "advice"),
    [
        ("more-pupils", PUPILS | {"rate_at_8": 0.97}, "one pupil"),
        ("more-pupils", PUPILS | {"alternating": 0.5}, "averages"),
        ("school-rates", lambda t, s: rates(t, s)[::-1], "swapped"),
        ("school-rates", lambda t, s: rates(t, s, power=0), "need not add up"),
        ("school-rates", lambda t, s: rates(t, s, power=1), "not 1 / σ"),
        ("loose-ends", weave(early=True, moved=False), "not an interwoven"),
        ("loose-ends", weave(early=True), "wrong z"),
        ("loose-ends", weave(moved=False), "do not go with"),
        ("loose-ends", weave_handing_on_effects, "should get z"),
        ("rainy-season", SEASONS | {"june": 11.7}, "raw mean"),
        ("rainy-season", SEASONS | {"tau_new_york": 1.39}, "noise included"),
    ],
)
def test_classic_mistakes_are_named(name, answer, advice):
    assert_fails(f"06-{name}", answer, saying=advice)


@pytest.mark.parametrize(
    ("bug", "advice"),
    [
        ("fixed sigma", "σ hardly moves"),
        ("always", "Skip step 4"),
        ("never", "too little gain"),
        ("stale", "from the μ and τ of step 3"),
        ("error", "should stay in it"),
        ("freedom", "Look first at steps 1 to 3"),
        ("alternates", "looks like alternating"),
        ("stale sigma", "σ that step 2 has just drawn"),
        ("signed", "negative"),
        ("restarts", "go on from"),
    ],
)
def test_faulty_samplers_are_caught(bug, advice):
    verdict = registry.find("06-sample-table").assess(sampler(bug))
    assert verdict.status == "wrong" and advice in verdict.message, verdict.message


@pytest.mark.parametrize(
    ("name", "right"),
    [("name-the-latent", KINDS), ("three-reports", VERDICTS), ("rainy-season", SEASONS)],
)
def test_every_wrong_choice_is_explained(name, right):
    for part in (part for part in right if isinstance(right[part], str)):
        for letter in set("abcd") - {right[part]}:
            assert_fails(f"06-{name}", right | {part: letter}, saying=f"`{part}`: Not {letter}. ")
