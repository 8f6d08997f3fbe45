"""The worked values are closed forms, or were computed apart from this library from mean maps."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from course import asis

TOY = {"theta": 0, "first": 1, "second": 2}
generators = st.integers(0, 10**6).map(np.random.default_rng)


def random_covariance(rng, size):
    root = rng.standard_normal((size, size + 1)) * rng.lognormal(size=(size, 1))
    return root @ root.T


@pytest.mark.parametrize("tau2", [1e-4, 0.3, 4, 1e4])
def test_rates_of_the_toy_model(tau2):
    cov = asis.toy_covariance(tau2)
    for scheme, first in [("sufficient", 1), ("ancillary", 2)]:
        rate = asis.gaussian_rate(cov, theta=0, first=first)
        assert rate == approx(asis.toy_rate(tau2, scheme=scheme))
    for scheme in ["alternating", "interwoven"]:
        rate = asis.gaussian_rate(cov, **TOY, scheme=scheme)
        assert rate == approx(asis.toy_rate(tau2, scheme=scheme), abs=1e-10)


def test_theorem_1_is_attained_under_a_normal_prior():
    result = asis.theorem_1(asis.toy_covariance(4, prior_variance=2), **TOY)
    assert (result.value, result.bound) == approx((4 / 45, 4 / 45))
    assert result.terms == approx({"r1": 1 / 15, "r2": 8 / 15, "R": 2 / 18**0.5})
    assert "0.08889" in repr(result)


@pytest.mark.parametrize(("c", "bound"), [(0.6, 0.6), (-0.3, 0.48)])
def test_lemma_1_with_a_common_correlation(c, bound):
    result = asis.lemma_1(c + (1 - c) * np.eye(3), 0, 1, given=2)
    assert (result.value, result.bound) == approx((abs(c), bound))
    assert result.terms["partial"] == approx(abs(c) / (1 + c))


def test_theorem_1_prime_improves_on_theorem_1():
    # θ, θ + Z₁, Z₁ and Z₂ in terms of Z₁, Z₂ and ε, which keep their prior under a flat one on θ.
    root = np.array([[-1, -1, -1], [0, -1, -1], [1, 0, 0], [0, 1, 0]]) * np.sqrt([1, 2, 1])
    groups = {"theta": 0, "first": [1, 3], "second": [2, 3]}
    refined = asis.theorem_1_prime(root @ root.T, **groups)
    assert (refined.value, refined.bound) == approx((1 / 2, 1 / 2))
    assert asis.theorem_1(root @ root.T, **groups).bound == approx(3 / 4)


def test_theorem_2():
    result = asis.theorem_2([[1, 0], [1, 1], [1, 2]], latent_variance=1, noise_variance=[0.5, 1, 2])
    assert (result.value, result.bound) == approx((0.29447, 0.26918), abs=1e-5)
    assert result.terms == approx({"S1": 13 / 14, "S2": 44 / 45, "gibbs": 0.29647}, abs=1e-5)


def test_theorem_2_needs_the_latents_redrawn():
    X = [[2, 0], [2, 0], [-1, 1]]
    model = {
        "latent_variance": [0.25, 1, 4],
        "noise_variance": [1, 1, 0.25],
        "prior_variance": 0.25,
    }
    carried, redrawn = (asis.theorem_2(X, **model, redraw=flag) for flag in (False, True))
    assert (carried.value, carried.bound, redrawn.value) == approx(
        (0.812, 0.8252, 0.8756), abs=1e-4
    )
    assert redrawn.holds
    assert "fails" in repr(carried)


def test_theorem_3_and_its_need_of_a_flat_prior():
    model = {"latent_variance": [1, 4, 0.25], "noise_variance": [1, 0.5, 2]}
    flat, normal = asis.theorem_3(**model), asis.theorem_3(**model, prior_variance=2)
    assert (flat.value, flat.bound) == approx((4 / 9, 2 / 3))
    assert flat.terms == approx({"sufficient": 7 / 9, "ancillary": 2 / 3, "haar": 4 / 9})
    assert (normal.value, normal.terms["haar"]) == approx((0.32971, 0.35897), abs=1e-5)


@given(generators)
def test_maximal_correlation_against_the_textbook_formula(rng):
    cov = random_covariance(rng, 6)
    left = np.linalg.inv(np.linalg.inv(cov)[:4, :4])
    product = np.linalg.solve(left[:2, :2], left[:2, 2:]) @ np.linalg.solve(
        left[2:, 2:], left[2:, :2]
    )
    ours = asis.maximal_correlation(cov, [0, 1], [2, 3], given=[4, 5])
    assert ours**2 == approx(np.linalg.eigvals(product).real.max())


@given(generators, st.booleans())
def test_bounds_on_random_posteriors(rng, share):
    cov, extra = random_covariance(rng, 7), [6] * share
    groups = {"theta": [0, 1], "first": [2, 3, *extra], "second": [4, 5, *extra]}
    plain, refined = asis.theorem_1(cov, **groups), asis.theorem_1_prime(cov, **groups)
    assert plain.holds
    assert refined.holds
    assert refined.terms["shared"] == approx(share * asis.gaussian_rate(cov, theta=[0, 1], first=6))
    assert asis.lemma_1(cov, [0, 1], [2, 3], given=[4, *extra]).holds


@given(generators, st.integers(1, 4), st.sampled_from([0.3, np.inf]))
def test_theorem_2_on_random_models(rng, p, prior):
    latent, noise = rng.lognormal(size=(2, 6))
    X = rng.standard_normal((6, p))
    assert asis.theorem_2(
        X, latent_variance=latent, noise_variance=noise, prior_variance=prior
    ).holds


@given(generators, st.integers(1, 6))
def test_theorem_3_on_random_models(rng, n):
    a, b = rng.lognormal(size=(2, n))
    result = asis.theorem_3(latent_variance=1 / a, noise_variance=1 / b)
    h = np.sum(a * b / (a + b))
    assert result.holds
    assert [result.value, result.terms["haar"]] == approx(
        [1 - h / sum(a) - h / sum(b)] * 2, abs=1e-9
    )


def test_a_constant_is_uncorrelated_with_everything():
    assert asis.maximal_correlation(np.diag([0, 1]), 0, 1) == 0
    assert asis.maximal_correlation(np.ones((3, 3)), 0, 1, given=2) == 0
    assert asis.theorem_1_prime(np.zeros((3, 3)), **TOY).bound == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: asis.maximal_correlation([[1, 2], [2, 1]], 0, 1), "semi-definite"),
        (lambda: asis.maximal_correlation([[1, 0.5], [0, 1]], 0, 1), "symmetric"),
        (lambda: asis.maximal_correlation([[1e-300, 1e300], [1e300, 1e-300]], 0, 1), "definite"),
        (lambda: asis.maximal_correlation(np.eye(3), 0, [[1], [1, 2]]), "position in b"),
        (lambda: asis.maximal_correlation(np.eye(3), np.eye(2), 2), "position in a"),
        (lambda: asis.theorem_2([[1]], latent_variance=1, noise_variance=1, redraw="no"), "redraw"),
        (lambda: asis.maximal_correlation([], 0, 1), "cov is empty"),
        (lambda: asis.maximal_correlation(np.eye(2), 0, 2), "position in b"),
        (lambda: asis.maximal_correlation(np.eye(2), [], 1), "a is empty"),
        (lambda: asis.theorem_2(np.ones((3, 2)), latent_variance=1, noise_variance=1), "improper"),
        (lambda: asis.theorem_3(latent_variance=[1, 2], noise_variance=[1, 2, 3]), "latent_var"),
        (lambda: asis.theorem_3(latent_variance=1, noise_variance=0), "noise_variance"),
        (lambda: asis.theorem_3(latent_variance=np.ones(999), noise_variance=1), "at most"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
