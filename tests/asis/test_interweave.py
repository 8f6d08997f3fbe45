"""A hierarchical normal model: y_j ~ N(m_j, 1), m_j ~ N(μ, τ²), flat in μ and τ."""

import numpy as np
import pytest

from course import asis
from tests.montecarlo import assert_mean

Y = np.array([-2.1, 0.3, 1.2, 2.9, 0.8, -0.4, 1.9, 3.3])


def draw_latent(m, theta, rng):
    mu, tau = theta
    share = tau**2 / (1 + tau**2)
    return rng.normal(mu + share * (Y - mu), np.sqrt(share))


def given_sufficient(m, theta, rng):
    tau = np.sqrt(m.var() * len(m) / rng.chisquare(len(m) - 2))
    return rng.normal(m.mean(), tau / np.sqrt(len(m))), tau


def given_ancillary(z, theta, rng):
    X = np.column_stack([np.ones(len(z)), z])
    return np.linalg.solve(X.T @ X, X.T @ rng.normal(Y))  # τ's sign is immaterial


MODEL = {
    "draw_latent": draw_latent,
    "given_sufficient": given_sufficient,
    "given_ancillary": given_ancillary,
    "to_ancillary": lambda m, theta: (m - theta[0]) / theta[1],
    "to_sufficient": lambda z, theta: theta[0] + theta[1] * z,
}


@pytest.mark.parametrize("scheme", ["sufficient", "ancillary", "alternating", "interwoven"])
def test_hierarchical_model_against_quadrature(scheme):
    post = asis.interweave(
        [0, 1], **MODEL, scheme=scheme, names=["mu", "tau"], draws=1500, seed=1, workers=1
    )
    tau = np.arange(0.005, 200, 0.01)
    weights = (1 + tau**2) ** -3.5 * np.exp(-4 * Y.var() / (1 + tau**2))
    assert_mean(post["theta[mu]"], Y.mean())
    assert_mean(np.abs(post["theta[tau]"]), np.average(tau, weights=weights))


@pytest.mark.parametrize(("scheme", "rate"), [("alternating", 0.25), ("interwoven", 0)])
def test_the_toy_model_has_its_rates(scheme, rate):
    theta = asis.interweave(
        0,
        draw_latent=lambda m, theta, rng: rng.normal(theta / 2, 0.5**0.5),
        given_sufficient=lambda m, theta, rng: rng.normal(m),
        given_ancillary=lambda z, theta, rng: rng.normal(-z),
        to_ancillary=lambda m, theta: m - theta,
        to_sufficient=lambda z, theta: z + theta,
        scheme=scheme,
        seed=1,
    )["theta"]
    assert_mean(theta[:, 1:] * theta[:, :-1] / 2, rate)


def test_a_metropolis_update_of_the_latents_gets_their_current_values():
    def walk(m, theta, rng):
        new = rng.normal(m, 1.5)
        log_ratio = (m**2 + (m - theta) ** 2 - new**2 - (new - theta) ** 2) / 2
        return new if -rng.exponential() < log_ratio else m

    theta = asis.interweave(
        0,
        latent=0.0,
        draw_latent=walk,
        given_sufficient=lambda m, theta, rng: rng.normal(m),
        given_ancillary=lambda z, theta, rng: rng.normal(-z),
        to_ancillary=lambda m, theta: m - theta,
        to_sufficient=lambda z, theta: z + theta,
        scheme="ancillary",
        seed=1,
    )["theta"]
    assert_mean(theta**2, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": []}, "start is empty"),
        ({"start": [0, np.nan]}, "start is missing"),
        ({"names": ["mu"]}, "names"),
        ({"names": ["mu", "mu"]}, "names"),
        ({"names": "mu"}, "names"),
        ({"names": 2}, "names"),
        ({"draw_latent": 3}, "draw_latent must be a function"),
        ({"given_sufficient": lambda *_: 1.0}, "given_sufficient must return"),
        ({"given_ancillary": lambda *_: [np.nan, 1]}, "given_ancillary must return"),
        ({"to_sufficient": lambda z, theta: z}, "does not undo"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        asis.interweave(**{"start": [0, 1], **MODEL, "seed": 1, **options})
