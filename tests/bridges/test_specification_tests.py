"""Lesson 09's plain statistics, with nudged slopes, against the library's exact ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from course import composite
from tests.bridges.lesson_code import plain_functions

N, NUDGES = 80, 1e-5 * np.eye(2)


def slopes(function, beta):
    return np.array([function(beta + d) - function(beta - d) for d in NUDGES]) / 2e-5


@pytest.mark.parametrize(("seed", "beta3"), [(1, 0), (2, -0.25)])
def test_the_three_tests_are_the_lessons(seed, beta3):
    sample = composite.simulate_case_control(N, beta3=beta3, seed=seed)
    people = sample[["x", "x2"]].to_numpy().reshape(N, 10, 2)
    z = (people[:, :5, None] - people[:, None, 5:]).reshape(N, 25, 2)
    lesson = plain_functions(
        "09_specification_tests", z=z, zz=z[..., [0, 0, 1]] * z[..., [0, 1, 1]]
    )
    fit = lesson.fit_quadratic(sample)

    (u, e), (A, B, R) = lesson.by_stratum(fit.coef), lesson.ratio_parts(fit.coef)
    T, bread = e.mean(axis=0), np.linalg.inv(B.mean(axis=0))
    psi = e + u @ bread @ slopes(lambda beta: lesson.by_stratum(beta)[1].mean(axis=0), fit.coef)
    phi = np.trace(bread @ A - bread @ A.mean(axis=0) @ bread @ B, axis1=1, axis2=2)
    phi += u @ bread @ slopes(lambda beta: lesson.ratio_parts(beta)[2], fit.coef)
    V = psi[:, ::2].T @ psi[:, ::2] / N
    sizes = np.sqrt(np.diag(V))
    values, vectors = np.linalg.eigh(V / np.outer(sizes, sizes))
    S = vectors / np.sqrt(values) @ vectors.T @ (np.sqrt(N) * T[::2] / sizes)
    matrix, df = lesson.matrix_test(T, psi)
    plain = [matrix, N * (R - 2) ** 2 / np.mean(phi**2), abs(S).max()]

    table, quick = fit.tests(), composite.paper_replicate(seed, strata=N, beta3=beta3)
    assert_allclose(table["statistic"], plain, rtol=1e-5)
    assert_allclose([quick[test] for test in table.index], plain, rtol=1e-5)
    assert table.loc["matrix", "df"] == df
    assert table.loc["max", "p_value"] == pytest.approx(lesson.max_p_value(S), rel=1e-4)
