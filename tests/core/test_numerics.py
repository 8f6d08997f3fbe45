"""The Cholesky factor and the damped Newton step that the topics share."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course.core import numerics


@given(st.integers(1, 6), st.integers(0, 1000))
def test_the_factor_and_the_solution_are_numpys(size, seed):
    rng = np.random.default_rng(seed)
    root, b = rng.normal(size=(size + 2, size)), rng.normal(size=size)
    S = root.T @ root
    L, x = S.copy(), b.copy()
    numerics.cholesky(L, x)
    numerics.back_solve(L, x)
    assert np.tril(L) == pytest.approx(np.linalg.cholesky(S))
    assert x == pytest.approx(np.linalg.solve(S, b))


def test_damping_tames_a_newton_iteration_that_would_diverge():
    x = np.array([3.0])  # whole steps on arctan fly outwards from beyond 1.39
    for _ in range(8):
        size, step = abs(np.arctan(x[0])), -np.arctan(x) * (1 + x**2)
        x, _ = numerics.damped_step(x, step, np.arctan, lambda f, size=size: abs(f[0]) <= size)
    assert abs(x[0]) < 1e-12


def test_a_step_that_never_improves_is_refused():
    assert numerics.damped_step(np.zeros(1), np.ones(1), np.sum, lambda f: f < 0) is None
