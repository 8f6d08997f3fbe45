"""Figures of lesson 07."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from course import Posterior
from course.asis import IntensityPosterior, poisson_ar1, simulate_poisson_ar1
from course.core.types import Floats
from course.notebook.style import BLUE, GREY, ORANGE, plain_ticks

__all__ = [
    "audits",
    "comparison",
    "counts",
    "density",
    "ess",
    "intensity",
    "memory",
    "move",
    "predictive",
    "trace",
]

_SYMBOLS = {"beta[trend]": "trend β₁", "rho": "ρ", "delta": "δ", "tau": "τ"}
_SCHEMES = {"interweave_beta": "with step 2′", "asis": "ASIS"}


def ess(post: Posterior, name: str | None = None) -> float:
    """The effective sample size, to two digits, of one quantity or else of the worst."""
    draws = {key: post[key] for key in ([name] if name else post)}
    table = Posterior(draws, independent=True).summary()  # so that a stuck chain does not warn
    return float(f"{min(table['ess']):.2g}")


def counts(ax: Axes, table: pd.DataFrame, *, title: str = "") -> None:
    """A series of counts and, if it was simulated, their true mean."""
    time = table["time"] if "time" in table else np.arange(1, len(table) + 1)
    ax.plot(time, table["count"], ".", color=GREY, markersize=3.5, label="count")
    if "intensity" in table:
        mean = table["intensity"] * table["exposure"]
        ax.plot(time, mean, color=ORANGE, linewidth=1, label="true mean")
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + 0.12 * (high - low))  # keeps the legend's dot clear of the counts
        ax.legend(loc="upper left", ncols=2)
    ax.set(xlabel="time (seconds)" if "time" in table else "bin", ylabel="count", title=title)
    ax.locator_params(axis="y", integer=True)


def trace(ax: Axes, post: Posterior, name: str, *, title: str) -> None:
    """One quantity's chains, with its effective sample size."""
    ax.plot(post[name].T, linewidth=0.6, alpha=0.85)
    title = f"{_SCHEMES.get(title, title)}: ESS {ess(post, name):,.0f}"
    ax.set(xlabel="iteration", ylabel=_SYMBOLS[name], title=title)


def comparison(ax: Axes, fits: Mapping[str, Mapping[str, Posterior]]) -> None:
    """The smallest effective sample size, for each series and scheme."""
    table = pd.DataFrame({k: {s: ess(post) for s, post in row.items()} for k, row in fits.items()})
    for index, (scheme, values) in enumerate(table.iterrows()):
        label = _SCHEMES.get(str(scheme), scheme)
        bars = ax.bar(np.arange(len(fits)) + 0.23 * (index - 1.5), values, 0.21, label=label)
        ax.bar_label(bars, [f"{value:,.0f}" for value in values], fontsize=7.5)
    ax.set(yscale="log", ylim=(1, 20_000), xlabel="series", ylabel="smallest ESS (log scale)")
    ax.set_xticks(range(len(fits)), list(fits))
    plain_ticks(ax.yaxis, [1, 10, 100, 1000])
    ax.legend(loc="upper center", ncols=4)


def intensity(
    ax: Axes,
    post: IntensityPosterior,
    time: ArrayLike,
    *,
    across: str,
    up: str = "photons a second",
    title: str = "",
) -> None:
    """The posterior intensity, with room above it for the legend."""
    post.plot_intensity(ax, time=time)
    ax.set(xlabel=across, ylabel=up, title=title)
    ax.set_ylim(top=1.2 * ax.get_ylim()[1])
    ax.legend(loc="upper right", ncols=3, columnspacing=0.8, handlelength=1, handletextpad=0.4)


def density(ax: Axes, draws: Floats, *, label: str, truth: float | None = None) -> None:
    """A histogram of posterior draws."""
    heights, edges = np.histogram(draws, 35, density=True)
    ax.stairs(heights, edges, fill=True, color=BLUE, alpha=0.7)
    if truth is not None:
        ax.axvline(truth, color=ORANGE, linestyle="--", label="truth")
        ax.legend(loc="upper right")
    ax.set(xlabel=label, ylabel="posterior density")


def move(ax: Axes, old: Floats, new: Floats, *, label: str, limits: tuple[float, float]) -> None:
    """A path before and after one move, on a scale that stays fixed from move to move."""
    bins = np.arange(1, len(new) + 1)
    ax.plot(bins, old, "--", color=GREY, linewidth=1.2, label="before")
    ax.plot(bins, new, color=BLUE, linewidth=1.2, label="after")
    ax.set(xlabel="bin", ylabel=label, ylim=limits)
    ax.legend(loc="upper left", ncols=2, columnspacing=0.8, handlelength=1.4)


def predictive(ax: Axes, observed: float, simulated: ArrayLike, *, label: str) -> None:
    """A statistic of the real series among those of its replicates."""
    values = np.asarray(simulated, dtype=np.float64)
    low, high = min(values.min(), observed), max(np.quantile(values, 0.995), observed)
    whole = np.all(values == np.round(values)) and high - low < 60
    edges = np.arange(low - 0.5, high + 1) if whole else np.linspace(low, high, 36)
    ax.stairs(np.histogram(values, edges)[0], edges, fill=True, color=BLUE, alpha=0.7)
    ax.axvline(observed, color=ORANGE, linewidth=2)
    ax.set(xlabel=label, ylabel="replicates", title=f"{np.mean(values >= observed):.0%} as large")
    ax.locator_params(axis="x", nbins=4, integer=bool(whole))


def memory(ax: Axes, series: ArrayLike, replicates: Floats) -> None:
    """A series' autocorrelations up to lag 15, in the band of 95% of its replicates."""
    rows = np.vstack([series, replicates])
    centred, lags = rows - rows.mean(axis=1, keepdims=True), np.arange(1, 16)
    squares = np.sum(centred**2, axis=1)
    products = np.array([np.sum(centred[:, k:] * centred[:, :-k], axis=1) for k in lags])
    correlations = products / np.where(squares > 0, squares, 1)
    low, high = np.quantile(correlations[:, 1:], [0.025, 0.975], axis=1)
    ax.fill_between(lags, low, high, color=BLUE, alpha=0.3, linewidth=0)
    ax.plot(lags, correlations[:, 0], "o", color=ORANGE, markersize=3.5)
    ax.set(xlabel="lag (bins)", ylabel="autocorrelation", xticks=[1, 5, 10, 15])


def audits(axes: Any) -> None:
    """The problem set's three fits, on 3 × 3 axes. They are made here to keep their secrets."""
    study_rng, bins = np.random.default_rng(1), np.arange(240)
    studies = zip(
        "ABC",
        [6, 25, 8000],
        [0, 0.4, 0],
        [0.01, 0.05, 0.1],
        ["standard", "tuned", "standard"],
        strict=True,
    )
    for (name, level, size, shock, scheme), row in zip(
        studies, np.reshape(axes, (3, 3)), strict=True
    ):
        hidden = simulate_poisson_ar1(240, beta=[0, 0], rho=0.5, delta=shock, seed=study_rng)[
            "intensity"
        ]
        counts = study_rng.poisson(level * hidden * np.exp(size * np.sin(bins * 0.7)))
        post = poisson_ar1(counts, scheme=scheme, chains=2, draws=1000, warmup=480, seed=1)
        trace(row[0], post, "beta[trend]", title=name)
        trace(row[1], post, "delta", title=name)
        memory(row[2], counts, post.simulate(draws=400, seed=1))
        row[2].set_title(name)
