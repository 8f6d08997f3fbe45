from functools import partial

import numpy as np
import pytest

from tests.exercises.judging import assert_fails, assert_passes

PLAN = {"bandwidth": 3.8, "times_as_many": 5.7}
ADVICE = {"A": "b", "B": "a", "C": "d"}
REPLY = {
    "constant_rate": 0.047,
    "cv_bandwidth": 3.9,
    "level_lines": [0.030, 0.076],
    "conclusion": "a",
}


def formula(alpha, curvature, Y, widest, factor=15):
    return np.minimum((factor * alpha / Y / curvature**2) ** 0.2, widest)


def by_search(alpha, curvature, Y, widest):
    b = np.geomspace(0.01, widest, 2000)
    errors = np.outer(b**4, curvature**2) / 100 + np.outer(0.6 / b, alpha / Y)
    return b[errors.argmin(axis=0)]


def by_loop(C, v, normals, power=0.5, size=abs):
    return [max(size(c @ (v**power * row)) / np.sqrt(c**2 @ v) for c in C) for row in normals]


def by_squares(C, v, normals):
    return np.sqrt(((C * v**0.5 @ normals.T).T ** 2 / (C**2 @ v)).max(axis=1))


def band(T, d, Y, grid, b, level, normals, largest, method="linear", bug=None):
    C = np.array([0.75 * (1 - ((t - T) / b) ** 2) * (abs(t - T) < b) / b for t in grid])
    errors = largest(C if bug == "empty" else C[C.sum(axis=1) > 0], d / Y**2, normals)
    c = np.quantile(
        errors, {"tails": (1 + level) / 2, "fixed": 0.95}.get(bug, level), method=method
    )
    margin = (1.96 if bug == "pointwise" else c) * np.sqrt(C**2 @ (d / Y**2))
    return np.maximum(C @ (d / Y) - margin, -9 if bug == "negative" else 0), C @ (d / Y) + margin


@pytest.mark.parametrize(
    ("identifier", "answer"),
    [
        ("11-larger-study", PLAN),
        ("11-narrower-window", "ac"),
        ("11-local-bandwidths", formula),
        ("11-local-bandwidths", by_search),
        ("11-three-registries", ADVICE),
        ("11-largest-error", by_loop),
        ("11-largest-error", by_squares),
        *[
            ("11-whole-band", partial(band, method=method))
            for method in ("linear", "lower", "higher")
        ],
        ("11-melanoma-hill", REPLY),
    ],
)
def test_correct_answers_pass(identifier, answer):
    assert_passes(identifier, answer)


@pytest.mark.parametrize(
    ("identifier", "answer", "saying"),
    [
        ("11-larger-study", PLAN | {"bandwidth": 1.9}, "like a standard error"),
        ("11-larger-study", PLAN | {"times_as_many": 2.4}, "its root"),
        *[("11-narrower-window", f"ac{letter}", f"Not {letter}.") for letter in "bde"],
        ("11-local-bandwidths", partial(formula, factor=3), "is squared"),
        ("11-local-bandwidths", partial(formula, factor=60), "brings a 4"),
        ("11-local-bandwidths", lambda *given: formula(*given) * (given[1] != 0), "no curvature"),
        ("11-local-bandwidths", lambda *given: formula(*given[:3], np.inf), "may exceed"),
        (
            "11-local-bandwidths",
            lambda a, c, *rest: formula(a, abs(c) ** 0.5, *rest),
            "curvature is",
        ),
        (
            "11-local-bandwidths",
            lambda a, c, Y, widest: np.where(c == 0, widest, formula(a, c, Y, np.inf)),
            "at every time",
        ),
        *[
            ("11-three-registries", ADVICE | {name: letter}, f"`{name}`: Not {letter}.")
            for name, right in ADVICE.items()
            for letter in "abcd".replace(right, "")
        ],
        ("11-largest-error", partial(by_loop, power=1), "variance one"),
        ("11-largest-error", partial(by_loop, size=float), "negative one"),
        ("11-largest-error", lambda *given: np.abs(by_loop(*given, size=float)), "size first"),
        ("11-whole-band", lambda *given: band(*given[:5], given[5] / 100, *given[6:]), "a share"),
        ("11-largest-error", partial(by_loop, power=1, size=float), "small case"),
        ("11-whole-band", partial(band, bug="empty"), "no event in its window"),
        ("11-whole-band", partial(band, bug="tails"), "Both sides"),
        ("11-whole-band", partial(band, bug="fixed"), "need not be 0.95"),
        ("11-whole-band", partial(band, bug="pointwise"), "pointwise"),
        ("11-whole-band", partial(band, bug="negative"), "negative limit"),
        ("11-melanoma-hill", REPLY | {"constant_rate": 0.278}, "not by the patients"),
        ("11-melanoma-hill", REPLY | {"level_lines": [0.038, 0.002]}, "pointwise"),
        *[
            ("11-melanoma-hill", REPLY | {"conclusion": letter}, f"Not {letter}.")
            for letter in "bcd"
        ],
    ],
)
def test_classic_mistakes_are_named(identifier, answer, saying):
    assert_fails(identifier, answer, saying=saying)
