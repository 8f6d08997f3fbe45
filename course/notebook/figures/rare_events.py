"""Figures of lesson 04."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy.stats import norm

from course.core.types import Bools, Floats
from course.notebook.style import BLUE, GREEN, GREY, INK, ORANGE, RED, plain_ticks

__all__ = [
    "crude_estimates",
    "envelope",
    "error_by_tilt",
    "inside_the_box",
    "ratios_to_truth",
    "running_means",
    "saddle",
    "sequential_draws",
    "slices",
    "tilted_density",
    "weights_that_matter",
]

_LogWeight = Callable[[Any, Any], Any]
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def crude_estimates(ax: Axes, thresholds: Floats, shares: ArrayLike, *, draws: int) -> None:
    """Estimated and true normal tail areas, with estimates of zero along the bottom."""
    shares = np.asarray(shares)
    hit = shares > 0
    ax.semilogy(thresholds, norm.sf(thresholds), color=INK, linewidth=1, label="truth")
    ax.plot(thresholds[hit], shares[hit], "o", color=BLUE, label="crude estimate")
    ax.plot(thresholds[~hit], np.full(np.sum(~hit), 2e-10), "v", color=RED, label="estimate is 0")
    ax.axhline(1 / draws, color=GREY, linestyle=":", label=f"one hit in {draws:,}")
    ax.set(xlabel="threshold t", ylabel="Pr(Z ≥ t)", ylim=(1e-10, 2))
    ax.legend(loc="lower left")


def tilted_density(ax: Axes, *, t: float, mu: float) -> None:
    """The standard normal, its tilt, and the tilt's hits."""
    z = np.linspace(-3.5, 13.5, 341)
    ax.plot(z, norm.pdf(z), color=GREY, label="original p")
    ax.plot(z, norm.pdf(z - mu), color=BLUE, label="proposal q")
    ax.fill_between(z[z >= t], norm.pdf(z[z >= t] - mu), color=BLUE, alpha=0.3, label="hits")
    ax.vlines(t, 0, 0.43, color=INK, linestyle="--", linewidth=1)
    ax.set(xlabel="z", ylabel="density", ylim=(0, 0.52))
    ax.legend(loc="upper center", ncols=3, columnspacing=1)


def error_by_tilt(ax: Axes, *, t: float, mu: float, draws: int) -> float:
    """The true relative error of tilting against the tilt. Returns its value at ``mu``."""
    tilts = np.append(np.linspace(0, 2 * t, 201), mu)
    errors = np.sqrt(np.expm1(tilts**2 + norm.logsf(t + tilts) - 2 * norm.logsf(t)) / draws)
    ax.semilogy(tilts[:-1], errors[:-1], color=INK, linewidth=1.2)
    ax.plot(mu, errors[-1], "o", color=BLUE, markersize=9)
    ax.set(xlabel="tilt μ", ylabel="true relative error", ylim=(0.01, 1000))
    ticks = [0.01, 0.1, 1, 10, 100, 1000]
    plain_ticks(ax.yaxis, ticks, [f"{tick:,.0%}" for tick in ticks])
    return float(errors[-1])


def weights_that_matter(ax: Axes, weights: Floats, *, variance: float) -> None:
    """Log-normal weights of mean 1, beside each size's contribution to that mean."""
    centre, sd = variance / 2 / np.log(10), np.sqrt(variance) / np.log(10)
    grid = np.linspace(-centre - 4.5 * sd, centre + 4.5 * sd, 300)
    heights, edges = np.histogram(np.log10(weights), 40, density=True)
    ax.stairs(heights, edges, fill=True, color=BLUE, alpha=0.6, label="weights drawn")
    ax.plot(grid, norm.pdf(grid, centre, sd), color=ORANGE, label="share of the integral")
    ax.set(xlabel="log₁₀ of the weight", ylabel="density", ylim=(0, 0.54 / sd))
    ax.legend(loc="upper center", ncols=2, columnspacing=1)


def running_means(ax: Axes, weights: Floats) -> None:
    """The mean of the first n weights in each row, against the true value 1."""
    n = np.unique(np.geomspace(1, weights.shape[1], 250).astype(int))
    means = np.cumsum(weights, axis=1)[:, n - 1] / n
    ax.loglog(n, means.T, color=BLUE, linewidth=1, alpha=0.8)
    ax.axhline(1, color=ORANGE, linestyle="--")
    lowest = min(-2, int(np.log10(means[:, -1].min())) - 3)
    powers = range(0, lowest - 1, -max(1, -lowest // 4))
    plain_ticks(ax.yaxis, [10.0**k for k in powers], [_power_of_ten(k) for k in powers])
    plain_ticks(ax.xaxis, [1, 100, 10_000])
    ax.set(xlabel="draws n", ylabel="estimate of the integral", ylim=(10.0**lowest, 30))


def sequential_draws(
    axes: Sequence[Axes], points: Floats, weights: Floats, *, limits: Floats, factor: Floats
) -> None:
    """Weighted points of a two-dimensional box, as independent normals z and as x = Lz."""
    corners = limits + np.array([[0, 9], [0, 0], [9, 0], [9, 9]])
    views = [("z", np.linalg.inv(factor), (0.7, 3.7)), ("x", np.eye(2), (2.6, 5.2))]
    for ax, (name, matrix, heights) in zip(axes, views, strict=True):
        ax.fill(*(matrix @ corners.T), facecolor="#F2F2F2", edgecolor=INK, linewidth=1)
        first, second = matrix @ points.T
        sizes = 24 * weights / weights.mean()
        ax.scatter(first, second, s=sizes, color=BLUE, alpha=0.45, linewidths=0)
        ax.set(xlabel=f"{name}₁", ylabel=f"{name}₂", xlim=(2.7, 5.2), ylim=heights)


def saddle(ax: Axes, psi: _LogWeight, *, z: float, mu: float, lowest: float) -> None:
    """Contours of the log weight about its saddle point."""
    points, tilts = np.meshgrid(np.linspace(lowest, lowest + 1.2, 150), np.linspace(0, 2 * mu, 150))
    excess = psi(points, tilts) - psi(z, mu)
    steps = np.array([0.005, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6])
    levels = np.concatenate([-steps[::-1], [0], steps])
    shades = np.linspace(0.1, 0.9, len(levels) - 1)
    filled = ax.contourf(points, tilts, excess, levels, colors=colormaps["RdBu_r"](shades))
    ax.contour(points, tilts, excess, [0], colors="white", linewidths=1)
    ax.axhline(mu, color=INK, linestyle="--", linewidth=1)
    ax.plot(z, mu, "*", color=INK, markersize=14)
    ax.set(xlabel="point z₁", ylabel="tilt μ₁")
    ax.figure.colorbar(filled, ax=ax, ticks=levels[::2], format="%g")
    ax.set_title("ψ − ψ*")


def slices(ax: Axes, psi: _LogWeight, *, z: float, mu: float, lowest: float) -> None:
    """The log weight against the point for three tilts, each with its peak marked."""
    points = np.linspace(lowest, lowest + 4, 401)
    tilts = [(mu / 2, ORANGE, "--", "too little"), (mu, BLUE, "-", "minimax")]
    for tilt, colour, style, words in [*tilts, (2 * mu, GREEN, "-.", "too much")]:
        values = psi(points, tilt) - psi(z, mu)
        ax.plot(points, values, style, color=colour, label=f"μ₁ = {tilt:.2f}, {words}")
        ax.plot(points[values.argmax()], values.max(), "o", color=colour)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set(xlabel="point z₁", ylabel="ψ − ψ*", ylim=(-1.2, 1.4))
    ax.legend(loc="upper right")


def envelope(
    axes: Sequence[Axes],
    psi: _LogWeight,
    proposals: Floats,
    uniforms: Floats,
    kept: Bools,
    *,
    mu: float,
    bound: float,
    lowest: float,
) -> None:
    """Acceptance-rejection for a box's first coordinate, scaled so that the target has area 1."""
    left, right = axes
    z = np.linspace(lowest, lowest + 3, 301)
    target = norm.pdf(z - mu) * np.exp(psi(z, mu) - bound)
    area = np.trapezoid(target, z)
    cover, target = norm.pdf(z - mu) / area, target / area
    shown, good = proposals[:800], kept[:800]
    heights = uniforms[:800] * norm.pdf(shown - mu) / area
    left.plot(shown[~good], heights[~good], "x", color=GREY, markersize=3, label="rejected")
    left.plot(shown[good], heights[good], ".", color=BLUE, markersize=3, label="kept")
    left.plot(z, cover, "--", color=ORANGE, label="envelope")
    left.plot(z, target, color=INK, linewidth=1.2, label="target")
    left.set(xlabel="z₁ (first 800 proposals)", ylabel="scaled density", xlim=(z[0], z[-1]))
    left.set_ylim(0, 1.08 * cover.max())
    left.legend(loc="upper right")
    counts, edges = np.histogram(proposals[kept], z[::15])
    shares = counts / max(kept.sum(), 1) / np.diff(edges)
    right.stairs(shares, edges, fill=True, color=BLUE, alpha=0.6, label="all kept draws")
    right.plot(z, target, color=INK, linewidth=1.2, label="target")
    right.set(xlabel="z₁", ylabel="density", xlim=(z[0], z[-1]), ylim=(0, 1.2 * target.max()))
    right.legend(loc="upper right")
    for ax in axes:  # ticks are most of the cost of a redraw
        ax.set_xticks(np.arange(np.ceil(z[0]), z[-1] + 0.01))
        ax.locator_params(axis="y", nbins=3)


def ratios_to_truth(ax: Axes, dimensions: Sequence[int], ratios: Mapping[str, ArrayLike]) -> None:
    """Repeated estimates over the truth, for each dimension and method."""
    for index, (method, values) in enumerate(ratios.items()):
        values = np.asarray(values)
        places = np.repeat(np.arange(len(dimensions)) + 0.24 * index - 0.12, values.shape[1])
        style: dict[str, Any] = {"color": [ORANGE, BLUE][index % 2], "alpha": 0.7, "markersize": 5}
        ax.semilogy(places, values.ravel(), "^o"[index % 2], label=method, **style)
    ax.axhline(1, color=GREY, linewidth=0.8, zorder=0)
    ax.set_xticks(range(len(dimensions)), map(str, dimensions))
    ax.set(xlabel="dimension d", ylabel="estimate / truth")
    ax.legend(loc="lower left")


def inside_the_box(axes: Sequence[Axes], draws: Floats, *, limit: float) -> None:
    """Two draws coordinate by coordinate, and a histogram of all coordinates of all draws."""
    left, right = axes
    for draw, marker in zip(draws, "o^", strict=False):
        left.plot(np.arange(1, len(draw) + 1), draw, marker, markersize=3.5)
    left.axhline(limit, color=INK, linestyle="--", linewidth=1)
    left.set(xlabel="coordinate k", ylabel="value of the coordinate")
    right.hist(draws.ravel(), 50, density=True, color=BLUE, alpha=0.6)
    right.axvline(limit, color=INK, linestyle="--", linewidth=1, label="limit")
    right.set(xlabel="value of a coordinate", ylabel="density")
    right.legend(loc="upper right")


def _power_of_ten(power: int) -> str:
    return f"10{str(power).translate(_RAISED)}" if power else "1"
