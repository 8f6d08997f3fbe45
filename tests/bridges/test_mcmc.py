"""Lesson 02's plain samplers against the library's kernels."""

from types import SimpleNamespace

import numpy as np
import pytest
from numba import njit
from numpy.testing import assert_allclose

from course import mcmc
from course.core import streams
from tests.bridges.lesson_code import plain_functions

lesson = plain_functions("02_mcmc")
START = np.array([1.0, 2.0])
ONE_CHAIN = {"warmup": 0, "chains": 1, "seed": 1}


def gradient(x):
    a, b = x
    pull = (2 - a * b) / 0.3**2
    return np.array([pull * b - (a - 2), pull * a - (b - 2)])


@pytest.fixture(params=[njit, lambda function: function], ids=["jitted", "plain"])
def wrap(request):
    return request.param


def the_librarys_numbers():
    """The chain's own stream, in the forms that the lesson asks for."""
    (rng,) = streams.spawn(ONE_CHAIN["seed"], 1)
    return SimpleNamespace(
        standard_normal=rng.standard_normal,
        random=lambda: np.exp(-rng.standard_exponential()),
        integers=lambda low, high: low + int((high - low) * rng.random()),
    )


def test_random_walk_is_the_lessons_metropolis(wrap):
    expected = lesson.metropolis(lesson.log_posterior, START, 0.5, 500, the_librarys_numbers())
    run = mcmc.random_walk(wrap(lesson.log_posterior), START, step=0.5, draws=500, **ONE_CHAIN)
    assert 0.1 < run.acceptance < 0.9
    assert_allclose(run["x"][0], expected)


def test_hamiltonian_is_the_lessons_with_its_leapfrog(wrap):
    density, options = lesson.log_posterior, {"step": 0.13, "leapfrogs": 4, "draws": 60}
    expected = lesson.hamiltonian(
        lesson.leapfrog, density, gradient, START, *options.values(), the_librarys_numbers()
    )
    run = mcmc.hamiltonian(wrap(density), START, gradient=wrap(gradient), **options, **ONE_CHAIN)
    assert 0.5 < run.acceptance < 1
    assert_allclose(run["x"][0], expected, rtol=1e-6)
