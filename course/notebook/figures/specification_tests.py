"""Figures and tables of lesson 09."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import stats
from scipy.interpolate import PchipInterpolator
from scipy.special import expit

from course import Study
from course.composite import Fit
from course.core.types import Floats
from course.notebook.style import BLUE, GREEN, GREY, INK, ORANGE

__all__ = [
    "against_printed",
    "at_work",
    "audits",
    "local_power",
    "log_odds",
    "null_distributions",
    "p_values",
    "printed_to_rerun",
    "rates_in_words",
    "rejections",
    "side_by_side",
    "subjects",
    "tails",
    "three_sizes",
]

_COLOURS = {"matrix": BLUE, "ratio": ORANGE, "max": GREEN}


def _rate(study: Study, test: str) -> tuple[float, float]:
    """The percentage rejected at the 5% level, and its Monte Carlo error."""
    rate = float(np.mean(study.values[f"{test}_p"] < 0.05))
    return 100 * rate, 100 * np.sqrt(rate * (1 - rate) / len(study.values))


def rates_in_words(study: Study) -> str:
    """Each test's rejection rate at the 5% level, with its Monte Carlo error."""
    rates = ("{} {:.1f}% ± {:.1f}".format(test, *_rate(study, test)) for test in _COLOURS)
    return ", ".join(rates) + (f" ({study.failed} fits failed)" if study.failed else "")


def three_sizes(ax: Axes, *, J: float, information: float, H: float) -> None:
    """J, I and H of a model with one parameter, as bars."""
    ax.barh(range(3), [J, information, H], color=[GREY, BLUE, ORANGE])
    ax.axvline(H, color=INK, linestyle="--", linewidth=1)
    ax.set_yticks(range(3), ["J: add, then square", "I: square, then add", "H: curvature"])
    ax.set(xlabel="value per unit", xlim=(0, max(25, 1.05 * J)), ylim=(2.6, -0.6))


def log_odds(ax: Axes, *, beta3: float, coef: Floats) -> None:
    """The true log odds and a fitted quadratic, made to agree at x = 1."""
    x = np.linspace(0, 5, 200)
    true, fitted = np.poly1d([beta3, -0.5, 2, 0]), np.poly1d([coef[1], coef[0], 0])
    ax.plot(x, true(x) - true(1), color=INK, label="truth")
    ax.plot(x, fitted(x) - fitted(1), "--", color=GREEN, label="fitted quadratic")
    ax.set(xlabel="measurement x", ylabel="log odds, relative to x = 1", ylim=(-14, 2))
    ax.legend(loc="lower left")


def subjects(ax: Axes, sample: pd.DataFrame) -> None:
    """Histograms of x among cases and among controls."""
    bins = np.linspace(0, 5, 26).tolist()
    ax.hist(sample.query("case == 1")["x"], bins, alpha=0.8, label="cases")
    ax.hist(sample.query("case == 0")["x"], bins, histtype="step", linewidth=2, label="controls")
    ax.set(xlabel="measurement x", ylabel="number of subjects")
    ax.legend(loc="upper right")


def null_distributions(axes: Sequence[Axes], study: Study) -> None:
    """The three statistics of a fit with two parameters, against their asymptotic densities."""
    grids = [np.linspace(0.02, top, 300) for top in (14, 7, 4)]
    largest = 2 * stats.halfnorm.pdf(grids[2]) * stats.halfnorm.cdf(grids[2])
    curves = [stats.chi2.pdf(grids[0], 3), stats.chi2.pdf(grids[1], 1), largest]
    limits = [stats.chi2.isf(0.05, 3), stats.chi2.isf(0.05, 1), stats.halfnorm.ppf(0.95**0.5)]
    laws = ["χ², 3 degrees of freedom", "χ², 1 degree of freedom", "larger of 2 absolute normals"]
    for j, (test, colour) in enumerate(_COLOURS.items()):
        counts, bins = np.histogram(study.values[test], np.linspace(0, grids[j][-1], 29))
        density = counts / len(study.values) / np.diff(bins)
        axes[j].stairs(density, bins, fill=True, color=colour, alpha=0.7)
        axes[j].plot(grids[j], curves[j], color=INK)
        axes[j].axvline(limits[j], color=GREY, linestyle="--")
        axes[j].set(xlabel=f"{test} statistic", ylabel="density", title=laws[j])
        axes[j].set_ylim(0, 1.15 * density.max())


def p_values(ax: Axes, study: Study) -> None:
    """The percentage of each test's p-values below each level."""
    for (test, colour), line in zip(_COLOURS.items(), ["-", "--", "-."], strict=True):
        ordered = 100 * np.sort(study.values[f"{test}_p"])
        ax.plot(ordered, np.linspace(0, 100, len(ordered)), line, color=colour, label=test)
    ax.plot([0, 100], [0, 100], ":", color=GREY)
    ax.set(xlabel="level (%)", ylabel="studies rejected (%)", xlim=(-1, 100), ylim=(0, 101))
    ax.legend(loc="lower right")


def rejections(ax: Axes, study: Study) -> None:
    """Each test's rejection rate at the 5% level."""
    rates, errors = np.transpose([_rate(study, test) for test in _COLOURS])
    ax.bar(range(3), rates, 0.6, color=list(_COLOURS.values()))
    ax.vlines(range(3), rates - 2 * errors, rates + 2 * errors, color=INK)
    ax.axhline(5, color=INK, linestyle=":", label="the level, 5%")
    ax.set_xticks(range(3), list(_COLOURS))
    ax.set(xlabel="test", ylabel="studies rejected (%)", ylim=(0, 100))
    ax.legend(loc="upper right")


def local_power(
    axes: Sequence[Axes], theory: Mapping[int, pd.DataFrame], seen: Mapping[int, Study]
) -> None:
    """Local power against the number of strata, with simulated rates."""
    grid = np.linspace(min(theory), max(theory), 100)
    for ax, (test, colour) in zip(axes, _COLOURS.items(), strict=True):
        power = [100 * table.loc[test, "power"] for table in theory.values()]
        curve = PchipInterpolator(list(theory), power)(grid)
        ax.plot(grid, curve, color=colour, label="local power")
        rates, errors = np.transpose([_rate(study, test) for study in seen.values()])
        ax.errorbar(list(seen), rates, 2 * errors, fmt="o", color=INK, ms=4, label="simulated")
        ax.set(xlabel="strata n", ylabel="power (%)", title=f"{test} test", ylim=(0, 100))
    axes[0].legend(loc="upper left")


def tails(ax: Axes, observed: float, simulated: Sequence[float]) -> None:
    """The bootstrap's upper tail of a ratio statistic, against that of χ² on one degree."""
    grid = np.linspace(0, 12, 400)
    above = np.mean(np.array(simulated)[:, None] >= grid, axis=0)
    ax.plot(grid, above, color=ORANGE, label="bootstrap")
    ax.plot(grid, stats.chi2.sf(grid, 1), "--", color=INK, label="χ², 1 degree of freedom")
    ax.axvline(observed, color=BLUE, linestyle=":", label="observed statistic")
    ax.set(xlabel="ratio statistic", ylabel="chance of a larger value", ylim=(0, 0.3))
    ax.legend(loc="upper right")


def side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    """The stored table with a row for each design, and the printed figures beside the rerun."""
    long = table.rename(columns={"rejected": "rerun", "beta3": "β₃"})
    long["level"] = long["level"].map("{}%".format)
    long = long.melt(["strata", "β₃", "level", "test"], ["printed", "rerun"], var_name="source")
    wide = long.pivot_table("value", ["strata", "β₃"], ["level", "source", "test"], sort=False)
    order = pd.MultiIndex.from_product([["5%", "10%"], ["printed", "rerun"], list(_COLOURS)])
    return wide.reindex(columns=order).round(1)


def printed_to_rerun(table: pd.DataFrame) -> pd.DataFrame:
    """The same with both figures in one cell, since Jupyter misplaces a spanning header."""
    text = side_by_side(table).map("{:.1f}".format)
    printed, rerun = (text.xs(source, axis=1, level=1) for source in ("printed", "rerun"))
    names = [f"{test}, {level}" for level, test in printed]
    return (printed + " → " + rerun).set_axis(names, axis=1)


def against_printed(axes: Sequence[Axes], table: pd.DataFrame) -> None:
    """Each cell of the rerun against the printed cell."""
    for ax, (test, colour) in zip(axes, _COLOURS.items(), strict=True):
        cells = table[table["test"] == test]
        ax.plot([0, 90], [0, 90], color=GREY, linewidth=1)
        ax.plot(cells["printed"], cells["rejected"], "o", color=colour, ms=4)
        ax.set(xlabel="printed (%)", ylabel="rerun (%)", title=f"{test} test")


def at_work(ax: Axes, mroz: pd.DataFrame, fits: Mapping[str, Fit]) -> None:
    """The share of women at work by band of experience, with polynomial logistic fits."""
    bands = mroz.groupby(np.digitize(mroz["exper"], [2, 4, 6, 9, 12, 16, 20, 25, 30]))
    share = bands["inlf"].mean()
    error = np.sqrt(share * (1 - share) / bands.size())
    ax.errorbar(bands["exper"].mean(), share, error, fmt="o", color=INK, ms=4, label="data ± 1 se")
    years = np.linspace(0, 38, 100)
    for (name, fit), line in zip(fits.items(), ["--", "-"], strict=True):
        ax.plot(years, expit(np.polyval(fit.coef[::-1], years)), line, label=name)
    ax.set(xlabel="experience (years)", ylabel="share at work", ylim=(0, 1))
    ax.legend(loc="lower right")


def audits(axes: Any) -> None:
    """The problem set's three tests, on 2 × 3 axes. They are made here to keep their secrets."""
    audit_rng = np.random.default_rng(1)
    for name, (a, b), column in zip(
        "ABC", [(1, 0), (1.6, 1.5), (0.6, 2.5)], np.reshape(axes, (2, 3)).T, strict=True
    ):
        for ax, model, colour in zip(column, ["right", "wrong"], [BLUE, ORANGE], strict=True):
            p_values = 2 * stats.norm.sf(abs(a * audit_rng.normal(b * (model == "wrong"), 1, 2000)))
            ax.hist(
                p_values, np.linspace(0, 1, 21), weights=np.full(2000, 100 / 2000), color=colour
            )
            ax.axhline(5, color=GREY, linestyle="--")
            ax.set(
                title=f"{name}, {model} model",
                xlabel="p-value",
                ylabel="studies (%)",
                ylim=(0, 30 if model == "right" else 65),
            )
