"""Reproducibility, the forms that arguments may take, and recorded moves."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from numba.core import event

from course import mcmc
from course.core import running
from tests.mcmc import targets

ARRIVALS = [targets.first_arrival, targets.second_arrival]
CASES = [*((s, targets.gamma_and_beta) for s in targets.ON_A_DENSITY), (mcmc.gibbs, ARRIVALS)]
SHORT = {"draws": 200, "warmup": 200, "chains": 2, "seed": 1}
START = [0.4, 0.5]


@pytest.mark.parametrize(("sampler", "target"), CASES)
def test_draws_ignore_workers_chunks_and_recording(sampler, target, monkeypatch):
    options = SHORT | {"draws": 1100}
    expected = sampler(target, START, workers=1, **options)["x"]
    assert not np.array_equal(*expected)
    monkeypatch.setattr(running, "_CHUNK_SECONDS", 0)  # one step per chunk
    found = sampler(target, START, workers=2, record=True, **options)["x"]
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize(("sampler", "target"), CASES)
def test_plain_python_gives_the_compiled_draws(sampler, target):
    plain = [f.py_func for f in target] if sampler is mcmc.gibbs else target.py_func
    # Tuning on differenced gradients would amplify the last bit of a logarithm.
    options = SHORT | (
        {"step": 0.05, "draws": 10, "warmup": 0} if sampler is mcmc.hamiltonian else {}
    )
    np.testing.assert_allclose(
        sampler(plain, START, **options)["x"], sampler(target, START, **options)["x"], rtol=1e-5
    )


@pytest.mark.parametrize(("sampler", "target"), CASES)
def test_moves_retell_the_draws(sampler, target):
    run = sampler(target, START, record=True, **SHORT)
    moves, moved = run.moves, run.moves.chosen >= 0
    picked = np.take_along_axis(moves.points, moves.chosen[..., None, None], axis=2)[:, :, 0]
    np.testing.assert_array_equal(np.where(moved[..., None], picked, moves.origin), run["x"])
    np.testing.assert_array_equal(moves.origin[:, 1:], run["x"][:, :-1])
    assert run.acceptance == (None if sampler is mcmc.gibbs else moved.mean())
    assert sampler(target, START, **SHORT).moves is None


@pytest.mark.parametrize("sampler", [*targets.WALKS, mcmc.hamiltonian])
def test_tuning_stops_with_warm_up(sampler):
    short, long = (sampler(targets.normal, START, **SHORT | {"draws": n}) for n in (1, 2000))
    np.testing.assert_array_equal(short.step, long.step)
    np.testing.assert_array_equal(short.cov, long.cov)


def test_given_step_and_cov_are_the_proposal():
    cov = np.array([[4, 1], [1, 1]])
    run = mcmc.random_walk(targets.normal, START, step=0.5, cov=cov, record=True, seed=2)
    jumps = (run.moves.points[:, :, 0] - run.moves.origin).reshape(-1, 2)
    np.testing.assert_allclose(np.cov(jumps.T), 0.25 * cov, rtol=0.08)
    np.testing.assert_allclose(mcmc.random_walk(targets.normal, START, cov=cov).cov[0], cov)


def test_one_start_per_chain_and_names_from_pandas():
    starts = pd.DataFrame({"a": [-5.0, 5.0], "b": [1.0, 2.0]})
    run = mcmc.random_walk(targets.normal, starts, step=1e-9, **SHORT)
    np.testing.assert_allclose(run["x[a]"][:, -1], [-5, 5])


@pytest.mark.parametrize("wrap", [njit, lambda function: function])
def test_a_number_as_start_makes_x_a_number(wrap):
    density, gradient = wrap(lambda x: -x * x / 2), wrap(lambda x: -x)
    found = mcmc.hamiltonian(density, 1, gradient=gradient, **SHORT)["x"]
    expected = mcmc.hamiltonian(targets.normal, [1], gradient=targets.normal_gradient, **SHORT)["x"]
    np.testing.assert_allclose(found, expected[..., 0], atol=1e-6)


@pytest.mark.parametrize(
    "density",
    [
        lambda x: -0.5 * x**2,
        njit(lambda x: -0.5 * x**2),
        njit("float64(float64[:])")(lambda x: -0.5 * x[0] ** 2),
        lambda x: -0.5 * np.square(x, out=x)[0],
    ],
)
def test_ways_of_writing_a_density(density):
    found, expected = (mcmc.random_walk(f, [1], step=1, **SHORT) for f in (density, targets.normal))
    np.testing.assert_array_equal(found["x"], expected["x"])


@given(
    sampler=st.sampled_from(targets.ON_A_DENSITY),
    start=st.tuples(st.floats(1e-9, 1e3), st.floats(1e-9, 1 - 1e-9)),
    warmup=st.integers(0, 150),
    seed=st.integers(0, 2**32),
)
def test_chains_never_leave_the_support(sampler, start, warmup, seed):
    x = sampler(targets.gamma_and_beta, start, draws=30, warmup=warmup, chains=1, seed=seed)["x"]
    assert (x > 0).all() and (x[..., 1] < 1).all()


def test_precompiling_again_compiles_nothing():
    mcmc._precompile()
    with event.install_recorder("numba:compile") as compilations:
        mcmc._precompile()
    assert not compilations.buffer
