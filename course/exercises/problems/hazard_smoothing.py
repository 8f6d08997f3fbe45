"""Checks for problem set 10."""

import numpy as np

from course import data, hazard
from course.core.types import Bools, Floats, Ints
from course.exercises.answers import Answer
from course.exercises.questions import Choice, Key, Number
from course.exercises.registry import exercise, question


@question(
    "10-retirement-home",
    name="home",
    kind="hand",
    because="Arrivals replace those who leave, so each death is one among three. Two of them come "
    "before 82.",
)
def _retirement_home() -> Key:
    fit = hazard.kaplan_meier(
        [75, 78, 84, 80, 86, 88], [1, 0, 1, 1, 0, 0], [70, 70, 72, 75, 76, 81]
    )
    early, eager = (
        "Nobody is at risk before moving in.",
        "Someone who enters at 75 is not at risk at 75.",
    )
    return {
        "at_risk": Number(
            fit.at_risk,
            within=0.01,
            mistakes={
                early: [6, 4, 3],
                eager: [4, 3, 3],
                "Whoever dies at t was at risk at t.": [2, 2, 2],
            },
            nudge="Count the stays with entry < t ≤ exit.",
        ),
        "survival": Number(
            fit.survival[1],
            within=0.005,
            mistakes={
                early: 0.625,
                eager: 0.5,
                "The death at 84 comes after 82.": 8 / 27,
                "That is exp(−Â). Multiply the shares who live.": np.exp(-2 / 3),
            },
        ),
    }


@question(
    "10-who-leaves",
    name="too_low",
    kind="concept",
    because="Both hide deaths that those counted as at risk would have had. Censoring that is "
    "blind to health costs only precision.",
)
def _who_leaves() -> Key:
    return Choice(
        "be",
        {
            "a": "Late deaths go unseen, but those patients leave the number at risk too. Does the "
            "closing date know who is ill?",
            "c": "This censoring is not independent. But who is left behind, and which way does "
            "that push the rate?",
            "d": "Heavy censoring widens the band. Are those whom the lottery keeps any healthier?",
        },
    )


def line(q: float) -> tuple[float, float]:
    """The uniform boundary kernel's level and slope, from two of its values."""
    far, here = hazard.kernel_function([-1, 0], q=min(max(q, 0), 1), kernel="uniform")
    return here, here - far


@exercise("10-edge-line", function="edge_line", without=("hazard.kernel_function",))
def _edge_line(answer: Answer, rng: np.random.Generator) -> str:
    for q in [0.5, 0, 1, *rng.uniform(0.05, 0.95, 3).round(2).tolist()]:
        a, c = line(q)
        mistakes = {
            "That has area one, but does not balance at zero. The line must slope.": (
                1 / (1 + q),
                0,
            ),
            "The slope has the wrong sign. The range runs from −1 to q.": (a, -c),
            "Return the level a first, then the slope c.": (c, a),
        }
        answer.expect(q, equals=(a, c), mistakes=mistakes, rtol=1e-4, atol=1e-5)
    return "Two conditions fix the two coefficients, wherever the edge cuts the window."


def table(entry: Floats, time: Floats, event: Bools) -> tuple[Floats, Ints, Ints]:
    """The library's risk table."""
    fit = hazard.nelson_aalen(time, event, entry)
    return fit.time, fit.events, fit.at_risk


@exercise(
    "10-risk-table",
    function="risk_table",
    kind="debug",
    points=2,
    without=("hazard.nelson_aalen", "hazard.kaplan_meier"),
)
def _risk_table(answer: Answer, rng: np.random.Generator) -> str:
    cases = [(np.array([0, 0, 0, 2]), np.array([2, 2, 5, 4]), np.array([True, False, False, True]))]
    for n, unit in [(12, 1), (40, 0.5), (25, 0.25)]:
        start = rng.integers(0, 5, n) * unit
        cases.append((start, start + rng.integers(1, 6, n) * unit, np.arange(n) % 3 > 0))
    for entry, time, event in cases:
        T, d, Y = table(entry, time, event)
        leaving, arriving = ((times == T[:, None]).sum(axis=1) for times in (time, entry))
        mistakes = {
            "The numbers at risk are right, but there are too many events.": (T, leaving, Y),
            "The events are right, but at some times too many are at risk.": (T, d, Y + arriving),
        }
        answer.expect(entry, time, event, equals=(T, d, Y), mistakes=mistakes)
    return "At a tied time, the censored are at risk but are not events, and arrivals are neither."


@question(
    "10-three-claims",
    name="verdicts",
    kind="diagnose",
    because="A shows the loss of half a window at each edge. B's hill towers over its band. C's "
    "waves are the size of its noise.",
)
def _three_claims() -> Key:
    fewer = "Each step is divided by the number at risk. Fewer at risk adds noise, not a shape."
    return {
        "A": Choice(
            "d",
            {
                "a": "The fall at each end is many times the width of the band.",
                "b": fewer,
                "c": "The band allows for noise alone. How far does the curve fall, and over what "
                "distance?",
            },
        ),
        "B": Choice(
            "c",
            {
                "a": "Try to draw a level line that stays anywhere near the band.",
                "b": fewer,
                "d": "Look at the boundary setting, and at how many bandwidths the hill is from "
                "an edge.",
            },
        ),
        "C": Choice(
            "a",
            {
                "b": fewer,
                "c": "Compare the height of the waves with the width of the band.",
                "d": "Would these waves keep their height with a hundred times the patients?",
            },
        ),
    }


def _curve(
    steps: tuple[Floats, Ints, Ints], grid: Floats, b: float, ends: tuple[float, float], slip: str
) -> Floats:
    """The estimate and its standard error, as a slip would leave them."""
    (T, d, Y), (left, right), columns = steps, ends, []
    for t in grid:
        behind = t if slip == "origin" else t - left
        ahead = np.inf if slip == "right" else right - t
        side = -1 if ahead < behind and slip != "mirror" else 1
        q = min(behind / b, ahead / b, 1)
        z, (level, slope) = side * (t - T) / b, line(q)
        reach = {"outside": 1, "uncapped": min(behind, ahead) / b}.get(slip, q)
        inside = (z >= -1) & (z < reach if slip == "open" else z <= reach)
        c = (level + slope * z) * inside / b
        variances = (d / Y) ** 2 if slip == "squared" else d / Y**2
        columns.append((c @ (d / Y), np.sqrt(c**2 @ variances)))
    return np.transpose(columns)


@exercise(
    "10-whole-smoother", function="hazard_curve", kind="build", points=3, without=("hazard.smooth",)
)
def _whole_smoother(answer: Answer, rng: np.random.Generator) -> str:
    slips = {
        "origin": "The left edge is at L, which need not be zero.",
        "right": "The right edge is not repaired.",
        "mirror": "At the right edge the kernel faces the wrong way. Mirror z.",
        "outside": "Events outside the support still get weight. Cut the kernel off at z = q.",
        "uncapped": "Far from both edges, q must stop at 1.",
        "open": "An event at exactly L or R counts: keep z = q.",
        "squared": "A step's variance is d/Y², not (d/Y)².",
    }
    # The first event is far from the left edge, where the estimate is therefore negative.
    cases = [(np.array([0.0, 0, 2]), np.array([1.8, 4.7, 5.2]), np.ones(3, bool), 2.0, 0, 6)]
    for n, b, left, right in [(60, 1.5, 2, 7), (90, 2, 3, 7), (40, 0.5, 1, 8)]:
        entry = rng.integers(0, 3, n).astype(float)
        # Tied, and off the windows' ends, where the last bit would decide.
        time = (entry + 0.13 + rng.permutation(np.arange(n) * 17 // n) * 0.4).round(2)
        cases.append((entry, time, np.arange(n) % 4 > 0, b, left, right))
    # An event on each edge. These numbers are exact in binary, so rounding decides nothing.
    cases.append((np.zeros(4), np.array([1, 2.75, 7, 8]), np.arange(4) < 3, 2.0, 1, 7))
    for entry, time, event, b, left, right in cases:
        steps, ends = table(entry, time, event), (left, right)
        all_from_zero = table(0 * entry, time, event)
        times = np.linspace(left, right, 5 if len(time) < 10 else 11)
        for grid in np.array_split(times, len(times) // 4 + 1):  # few enough to quote in full
            estimate, se = _curve(steps, grid, b, ends, "")
            mistakes = {say: _curve(steps, grid, b, ends, slip) for slip, say in slips.items()}
            mistakes |= {
                "Nobody is at risk before entering. Give `entry` to `table`.": (
                    _curve(all_from_zero, grid, b, ends, "")
                ),
                "Return the standard error, not the variance.": np.array([estimate, se**2]),
                "Divide the weights by b.": b * np.array([estimate, se]),
                "Return the estimate unclipped.": np.array([np.maximum(estimate, 0), se]),
            }
            given = (entry, time, event, grid, b, left, right, table, line)
            answer.expect(*given, equals=(estimate, se), mistakes=mistakes)
    return "The table deals with late entry, and the weights deal with the edges."


@question(
    "10-relapse",
    name="clinic",
    kind="analyse",
    points=3,
    because="Relapse is common for two years and rare after. Death competes with it, so one minus "
    "Kaplan–Meier overstates the share who relapse.",
)
def _relapse() -> Key:
    bmt = data.load("bmt")
    years = bmt["t2"].to_numpy() / 365.25

    def results(years: Floats, event: Bools) -> Floats:
        T, d, Y = table(np.zeros(len(years)), years, event)
        return np.array(
            [
                d[T <= 1].sum() / years.clip(0, 1).sum(),
                d[T > 2].sum() / (years[years > 2] - 2).sum(),
                hazard.kernel_function(1 - 2 * T) @ (d / Y) * 2,
                1 - np.prod(1 - (d / Y)[T <= 2]),
            ]
        )

    relapsed, ended = (bmt[column].to_numpy() == 1 for column in ("d2", "d3"))
    right, either = results(years, relapsed), results(years, ended)
    kept = relapsed | ~ended
    without_deaths = results(years[kept], relapsed[kept])
    dropped = "That drops those who died without a relapse. They were at risk until they died."
    others = {
        "first_year": {
            "Divide by the years spent at risk, not by the patients.": 29 / 137,
            "Those followed for longer were at risk in the first year too.": (
                29 / years[years <= 1].sum()
            ),
            dropped: without_deaths[0],
        },
        "after_two_years": {
            "Count only the time that lies beyond two years.": 1 / years[years > 2].sum(),
            "Divide by the years spent at risk, not by the patients.": 1 / (years > 2).sum(),
        },
        "at_six_months": {
            "That is per day. Measure time in years.": right[2] / 365.25,
            dropped: without_deaths[2],
        },
        "one_minus_km": {
            "That is the estimate itself. Take it from one.": 1 - right[3],
            "That is the plain share, or an estimate of it. Use Kaplan–Meier.": 0.3,
            dropped: without_deaths[3],
        },
    }
    # Sequential ties move the smoothed hazard in its third place.
    margins = [0.002, 0.0006, 0.003, 0.0015]
    numbers = {
        part: Number(value, within, {"That counts deaths as well as relapses.": both, **slips})
        for (part, slips), value, both, within in zip(
            others.items(), right, either, margins, strict=True
        )
    }
    conclusion = Choice(
        "c",
        {
            "a": "That is the usual reason. But count those censored alive before two years.",
            "b": "Both come from the same patients, and one can never be below the other. What "
            "does Kaplan–Meier assume about those whom it treats as censored?",
            "d": "The hazard is a rate among those alive and free of relapse, and is estimated "
            "soundly. The trouble comes in turning it into a share of all patients.",
        },
    )
    return {**numbers, "conclusion": conclusion}
