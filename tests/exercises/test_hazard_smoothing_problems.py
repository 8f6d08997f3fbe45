from functools import partial

import numpy as np
import pytest

from tests.exercises.judging import assert_fails, assert_passes

HOME = {"at_risk": [3, 3, 3], "survival": 0.444}
VERDICTS = {"A": "d", "B": "c", "C": "a"}
# The rates are 29 / 100.5 and 1 / 127.9. R's survfit gives 0.6362 at two years.
CLINIC = {
    "first_year": 0.289,
    "after_two_years": 0.008,
    "at_six_months": 0.322,
    "one_minus_km": 0.364,
    "conclusion": "c",
}


def closed_form(q):
    return 4 * (1 - q + q * q) / (1 + q) ** 3, 6 * (1 - q) / (1 + q) ** 3


def by_quadrature(q):
    z = np.linspace(-1, q, 4001)
    return np.linalg.inv([[np.trapezoid(z ** (i + j), z) for j in (0, 1)] for i in (0, 1)])[0]


def table(entry, time, event, censored=False, arrived=np.less):
    T = sorted(set(time[event]))
    d = [((time == t) & (event | censored)).sum() for t in T]
    return T, d, [(arrived(entry, t) & (time >= t)).sum() for t in T]


def by_sorting(entry, time, event):
    T, d = np.unique(time[event], return_counts=True)
    return T, d, np.sort(entry).searchsorted(T) - np.sort(time).searchsorted(T)


def curve(entry, time, event, grid, b, L, R, table, line, bug=None):
    (T, d, Y), rows = table(entry, time, event), []
    for t in grid:
        z, q = (t - T) / b, min((t - L * (bug != "origin")) / b, 1)
        if R - t < b and bug != "right":
            z, q = z if bug == "mirror" else -z, (R - t) / b
        if bug == "uncapped":
            z, q = (t - T) / b if t - L <= R - t else (T - t) / b, min(t - L, R - t) / b
        a, c = line(q)
        near = {"open": z < q, "outside": z <= 1}
        rows.append((a + c * z) * (z > -1) * near.get(bug, z <= q) / b)
    variance = np.square(rows) @ (d ** (1 + (bug == "squared")) / Y**2)
    return rows @ (d / Y), variance if bug == "variance" else np.sqrt(variance)


def clipped(*arguments):
    return np.maximum(curve(*arguments), 0)


@pytest.mark.parametrize(
    ("identifier", "answer"),
    [
        ("10-retirement-home", HOME),
        ("10-who-leaves", "be"),
        ("10-edge-line", closed_form),
        ("10-edge-line", by_quadrature),
        ("10-risk-table", table),
        ("10-risk-table", by_sorting),
        ("10-three-claims", VERDICTS),
        ("10-whole-smoother", curve),
        ("10-relapse", CLINIC),
    ],
)
def test_correct_answers_pass(identifier, answer):
    assert_passes(identifier, answer)


@pytest.mark.parametrize(
    ("identifier", "answer", "saying"),
    [
        ("10-retirement-home", HOME | {"at_risk": [4, 3, 3]}, "enters at 75"),
        ("10-retirement-home", HOME | {"survival": 0.625}, "before moving in"),
        *[("10-who-leaves", f"be{letter}", f"Not {letter}.") for letter in "acd"],
        ("10-edge-line", lambda q: (1 / (1 + q), 0), "must slope"),
        ("10-edge-line", lambda q: closed_form(q)[::-1], "level a first"),
        ("10-risk-table", partial(table, censored=True), "too many events"),
        ("10-risk-table", partial(table, arrived=np.less_equal), "too many are at risk"),
        ("10-risk-table", partial(table, censored=True, arrived=np.less_equal), "small case"),
        ("10-risk-table", lambda entry, *rest: table(0 * entry, *rest), "the answer is"),
        *[
            ("10-three-claims", VERDICTS | {claim: letter}, f"`{claim}`: Not {letter}.")
            for claim, right in VERDICTS.items()
            for letter in "abcd".replace(right, "")
        ],
        ("10-whole-smoother", partial(curve, bug="origin"), "need not be zero"),
        ("10-whole-smoother", partial(curve, bug="right"), "not repaired"),
        ("10-whole-smoother", partial(curve, bug="mirror"), "wrong way"),
        ("10-whole-smoother", partial(curve, bug="variance"), "not the variance"),
        ("10-whole-smoother", partial(curve, bug="squared"), "not (d/Y)²"),
        ("10-whole-smoother", partial(curve, bug="open"), "exactly L or R"),
        ("10-whole-smoother", partial(curve, bug="outside"), "outside the support"),
        ("10-whole-smoother", partial(curve, bug="uncapped"), "stop at 1"),
        ("10-whole-smoother", lambda entry, *rest: curve(0 * entry, *rest), "before entering"),
        ("10-relapse", CLINIC | {"first_year": 1.347}, "followed for longer"),
        ("10-relapse", CLINIC | {"first_year": 0.375}, "drops those who died"),
        ("10-relapse", CLINIC | {"at_six_months": 0.418}, "drops those who died"),
        ("10-relapse", CLINIC | {"one_minus_km": 0.430}, "drops those who died"),
        ("10-whole-smoother", clipped, "unclipped"),
        ("10-relapse", CLINIC | {"first_year": 0.212}, "not by the patients"),
        ("10-relapse", CLINIC | {"one_minus_km": 0.580}, "counts deaths"),
        ("10-relapse", CLINIC | {"one_minus_km": 0.299}, "plain share"),
        *[("10-relapse", CLINIC | {"conclusion": letter}, f"Not {letter}.") for letter in "abd"],
    ],
)
def test_classic_mistakes_are_named(identifier, answer, saying):
    assert_fails(identifier, answer, saying=saying)
