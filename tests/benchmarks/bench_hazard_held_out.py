"""The narrowing of local bandwidths on shapes that played no part in its design; false alarms."""

from dataclasses import replace

import numpy as np

from course import hazard, study
from course.hazard._misfit import Scan
from tests.benchmarks.harness import Figure
from tests.benchmarks.hazard_shapes import HELD_OUT, design

SIZES = (250, 1000, 4000)
REPLICATES = 100
NULL_REPLICATES = 250


def rounded_up(time, unit):
    return time if unit is None else np.ceil(time / unit) * unit


def target(name):
    """Times up to τ, and the hazard at each or, for rounded times, its mean over each period."""
    known, unit = design(name), HELD_OUT[name][1]
    if unit is None:
        grid = known.tau * (np.arange(800) + 0.5) / 800
        return grid, known.truth(grid)
    grid = unit * np.arange(1, known.tau // unit + 1)
    return grid, known.truth(grid[:, None] - unit * (np.arange(50) + 0.5) / 50).mean(axis=1)


def said(fit, words):
    return any(words in note for note in fit.notes)


def measure(replicate, replicates, seed):
    result = study(replicate, replicates=replicates, seed=seed)
    assert not result.failed, result
    return result.summary()


def accuracy(name, n):
    known, unit, (grid, truth) = design(name), HELD_OUT[name][1], target(name)

    def replicate(rng):
        time, event = known.sample(n, rng)
        fit = hazard.smooth(rounded_up(time, unit), event, ties="sequential")
        # The same fit with and without its caps, so that the comparison is paired.
        setting, widths = fit._choice.setting, fit._choice.bandwidth
        inside = grid <= fit.support[1]
        t, errors = grid[inside], {}
        for label, rule in {"with": widths, "without": replace(widths, caps=())}.items():
            curve = np.maximum(setting.estimate(t, rule.at(t)), 0)
            errors[label] = np.mean((curve - truth[inside]) ** 2)
        flags = {"narrowed": said(fit, "narrowed"), "noted": said(fit, "disagree")}
        return errors | flags | {"change": errors["with"] - errors["without"]}

    summary = measure(replicate, REPLICATES, n)
    means, mcse = summary["mean"], summary["mcse"]["change"] / summary["mean"]["without"]
    detail = f"narrowed in {means['narrowed']:.0%}, misfit in {means['noted']:.0%}"
    if means["narrowed"]:
        detail += f"; mcse {mcse:.2f}"
    ratio = means["with"] / means["without"]
    return Figure(f"{name}, n = {n}", ratio, "× the error without narrowing", detail=detail)


def false_alarms(n, unit, delayed):
    """With a constant hazard every alarm is false: from the default fit, or against the truth."""

    def replicate(rng):
        entry = rounded_up(rng.uniform(0, 2, n), unit) if delayed else None
        death, leaving = rng.exponential([[1], [7 / 3]], (2, n))
        time = rounded_up(np.minimum(death, leaving), unit) + (entry if delayed else 0)
        if unit is not None:  # whoever leaves is seen to the end of the period
            leaving = rounded_up(leaving, unit)
        fit = hazard.smooth(time, death <= leaving, entry, ties="sequential")
        scan = Scan(fit._choice.setting.sample, fit._choice.setting.support)
        return {
            "default": said(fit, "narrowed") or said(fit, "disagree"),
            "truth": bool(scan.misfits(np.ones_like(scan.points))),
        }

    return measure(replicate, NULL_REPLICATES, n)["mean"]


def run():
    figures = [accuracy(name, n) for name in HELD_OUT for n in SIZES]
    yield from figures
    mean = np.exp(np.mean([np.log(figure.value) for figure in figures]))
    yield Figure("geometric mean", mean, "× the error without narrowing")
    kinds = [(None, False), (None, True), (1 / 30, False), (1 / 4, True)]
    rates = 100 * np.array([false_alarms(n, *kind) for n in (50, 500, 5000) for kind in kinds])
    for label, column in zip(["the default curve", "the true hazard"], rates.T, strict=True):
        detail = f"worst of {len(column)} designs {column.max():.1f}%"
        yield Figure(f"false alarms against {label}", column.mean(), "%", at_most=1, detail=detail)
