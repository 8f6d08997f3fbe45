"""Lesson 06's plain samplers, held against the library's."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from course import asis
from course.core import streams
from tests.bridges.lesson_code import plain_functions
from tests.montecarlo import assert_mean

lesson = plain_functions("06_interweaving", y=2.0)
RUN = {"draws": 200, "warmup": 0, "chains": 1, "seed": 1}


@pytest.mark.parametrize(
    ("scheme", "moves"),
    [
        ("sufficient", [lesson.new_latent, lesson.given_M]),
        ("ancillary", [lesson.new_latent, lesson.given_Z]),
        ("alternating", [lesson.new_latent, lesson.given_M, lesson.new_latent, lesson.given_Z]),
        ("interwoven", [lesson.new_latent, lesson.given_M, lesson.given_Z]),
    ],
)
def test_the_toy_makes_the_lessons_moves(scheme, moves):
    (rng,) = streams.spawn(1, 1)
    # In drawing θ the kernel subtracts its noise, where the lesson adds it.
    mirrored = SimpleNamespace(normal=lambda mean, sd: mean - sd * rng.standard_normal())
    point, plain = (7.0, None), []
    for _ in range(200):
        for move in moves:
            point = move(*point, 0.3, rng if move is lesson.new_latent else mirrored)
        plain.append(point[0])
    assert np.allclose(asis.toy(2, tau2=0.3, scheme=scheme, start=7, **RUN)["theta"][0], plain)


@pytest.mark.parametrize("scheme", ["sufficient", "ancillary", "interwoven"])
def test_interweave_makes_the_ward_step(scheme):
    y, a, (rng,), plain = np.array([3, 5, 0]), 2, streams.spawn(1, 1), [1.0]
    for _ in range(200):
        plain.append(lesson.ward_step(plain[-1], y, a, scheme, rng))
    post = asis.interweave(
        1.0,
        draw_latent=lambda _, theta, rng: rng.gamma(a + y) / (1 + a / theta),
        given_sufficient=lambda rates, _, rng: a * rates.sum() / rng.gamma(len(y) * a),
        given_ancillary=lambda z, _, rng: rng.gamma(y.sum()) / z.sum(),
        to_ancillary=np.divide,
        to_sufficient=np.multiply,
        scheme=scheme,
        **RUN,
    )
    assert np.allclose(post["theta"][0], plain[1:])


def test_probit_makes_the_expanded_draw():
    y, x = np.array([0, 0, 1, 0, 1, 0, 1, 1]), np.arange(8.0)
    X, sign, rng = np.column_stack([np.ones(8), x]), 2 * y - 1, np.random.default_rng(1)
    plain = [np.zeros(2)]
    for _ in range(4000):
        mean = X @ plain[-1]
        z = mean - sign * stats.norm.ppf(rng.random(8) * stats.norm.cdf(sign * mean))
        plain.append(lesson.expanded_draw(z, X, rng))

    def features(beta):
        """The size of a step tells PX-DA from the plain sampler, which has the same posterior."""
        return np.dstack([beta[:, 1:], beta[:, 1:] ** 2, np.abs(np.diff(beta, axis=1))])

    fast = features(asis.probit(y, x, draws=50_000, seed=1)["beta"])
    assert_mean(features(np.array([plain])), fast.mean(axis=(0, 1)))
