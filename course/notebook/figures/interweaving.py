"""Figures of lesson 06."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from course import Posterior, asis
from course.core.types import Floats
from course.notebook.style import BLUE, GREEN, GREY, INK, ORANGE, PINK, plain_ticks

__all__ = [
    "bounds",
    "cloud",
    "effective_draws",
    "effective_size",
    "funnel",
    "moves",
    "rates",
    "traces",
    "working",
]

_COLOURS = {"sufficient": BLUE, "ancillary": ORANGE, "alternating": PINK, "interwoven": GREEN}
_DASHES = {"sufficient": "--", "ancillary": "-.", "alternating": ":", "interwoven": "-"}


def funnel(ax: Axes, gap: Floats, tau: Floats, *, title: str) -> None:
    """Draws of the gap between schools A and C against τ, on the same scales every time."""
    ax.plot(gap, tau, ".", color=BLUE, markersize=2.5, alpha=0.5)
    ax.set(xlabel="effect in A − effect in C (test points)", xlim=(-45, 60), title=title)
    ax.set(yscale="log", ylabel="τ (test points, logarithmic scale)", ylim=(0.03, 70))
    plain_ticks(ax.yaxis, [0.1, 0.5, 2, 10, 50])


def effective_size(chain: ArrayLike) -> float:
    """The ESS of one chain of numbers, as a posterior's summary would give it."""
    return _ess(np.asarray(chain, dtype=np.float64).reshape(1, -1))


def _ess(draws: Floats) -> float:
    table = Posterior({"x": draws}, independent=True).summary()  # a slow chain must not warn
    return float(table["ess"].iloc[0])


def moves(
    ax: Axes, points: Sequence[tuple[float, float]], y: float, tau2: float, title: str
) -> None:
    """A path through the plane of (θ, M), over the posterior's 1- and 2-sd contours."""
    angle = np.linspace(0, 2 * np.pi, 100)
    for radius in (1, 2):
        M = y + radius * np.cos(angle)
        ax.fill(M + radius * np.sqrt(tau2) * np.sin(angle), M, color=GREY, alpha=0.18, linewidth=0)
    path = np.array(points)
    segments = np.stack([path[:-1], path[1:]], axis=1)
    still = np.diff(path, axis=0) == 0
    kinds = [
        ("new latent", GREY, 0.8, still[:, 0]),
        ("θ given M", BLUE, 1.4, still[:, 1]),
        ("θ given Z", ORANGE, 1.4, ~still.any(axis=1)),
    ]
    for label, colour, width, chosen in kinds:
        if chosen.any():
            lines = LineCollection(
                list(segments[chosen]), colors=colour, linewidths=width, label=label
            )
            ax.add_collection(lines)
    ax.plot(*path[0], "o", color=INK, markersize=5)
    reach = 3.3 * np.sqrt(1 + tau2)
    ax.set(xlabel="θ", ylabel="M = θ + Z", title=title)
    ax.set(xlim=(y - reach, y + reach), ylim=(y - 3.3, y + 3.9))
    ax.legend(loc="upper left", ncols=3, columnspacing=1, handlelength=1.2)


def rates(ax: Axes) -> None:
    """Each scheme's rate against τ², with the measured correlation of successive draws."""
    grid, tried = np.geomspace(0.01, 100, 100), [0.01, 0.1, 0.3, 1, 3, 10, 100]
    for scheme, colour in _COLOURS.items():
        theory = [asis.toy_rate(tau2, scheme=scheme) for tau2 in grid]
        ax.plot(grid, theory, _DASHES[scheme], color=colour, label=scheme)
        runs = [asis.toy(tau2=t, scheme=scheme, draws=50_000, chains=1, seed=1) for t in tried]
        measured = [np.corrcoef(run["theta"][0, 1:], run["theta"][0, :-1])[0, 1] for run in runs]
        ax.plot(tried, measured, "o", color=colour, markersize=4)
    ax.set(xscale="log", xlabel="τ² (logarithmic scale)", ylabel="rate (0 is best)")
    plain_ticks(ax.xaxis, [0.01, 0.1, 1, 10, 100])
    ax.legend(loc="center right")


def traces(ax: Axes, chains: Mapping[str, ArrayLike], *, title: str, label: str = "θ") -> None:
    """One trace for each named scheme."""
    for name, values in chains.items():
        ax.plot(np.ravel(values), linewidth=0.8, color=_COLOURS.get(name), label=name)
    ax.set(xlabel="iteration", ylabel=label, title=title)
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.15 * (high - low))
    ax.legend(loc="upper center", ncols=3, columnspacing=1, handlelength=1.2)


def cloud(ax: Axes, x: Floats, y: Floats, *, labels: tuple[str, str]) -> None:
    """Posterior draws of two quantities, titled with their correlation."""
    ax.plot(x, y, ".", markersize=2.5, alpha=0.5)
    correlation = round(np.corrcoef(x, y)[0, 1], 1) + 0.0
    ax.set(xlabel=labels[0], ylabel=labels[1], title=f"correlation {correlation:.1f}")


def effective_draws(ax: Axes, draws: Mapping[str, Floats], *, title: str) -> None:
    """For each scheme, the ESS of μ and of τ, from draws shaped (chains, draws, 2)."""
    for j, name in enumerate(["μ", "τ"]):
        ess = [_ess(values[..., j]) for values in draws.values()]
        bars = ax.barh(np.arange(len(ess)) + 0.4 * j - 0.2, ess, 0.4, label=name)
        ax.bar_label(
            bars, [f"{float(f'{value:.2g}'):,.0f}" for value in ess], padding=2, fontsize=9
        )
    total = next(iter(draws.values()))[..., 0].size
    ax.set_yticks(range(len(draws)), list(draws))
    ax.set(xlabel=f"effective draws out of {total:,}", ylabel="scheme", title=title)
    ax.set(xlim=(0, 1.45 * total), ylim=(len(draws) - 0.4, -0.6))
    ax.legend(loc="upper right")


def bounds(ax: Axes, results: Sequence[asis.Bound], *, title: str, quantity: str) -> None:
    """Each model's value against its bound."""
    ax.plot([r.bound for r in results], [r.value for r in results], ".", markersize=5, alpha=0.7)
    ax.plot([0, 1], [0, 1], "--", color=GREY, linewidth=1)
    side = "upper" if results[0].upper else "lower"
    ax.set(xlabel=f"{side} bound", ylabel=quantity, title=title, xlim=(0, 1), ylim=(0, 1))


def working(axes: Sequence[Axes], tau2: float) -> None:
    """The toy model's rate against a fixed working parameter, and against its prior variance."""
    for ax, scheme, grid, label in [
        (axes[0], "conditional", np.linspace(0, 1, 101), "fixed α in M − αθ"),
        (axes[1], "marginal", np.linspace(0, 20, 101), "variance v of α in M − α"),
    ]:
        ax.plot(grid, [asis.toy_rate(tau2, scheme=scheme, working=value) for value in grid])
        ax.set(xlabel=label, ylabel="rate", title=scheme, ylim=(-0.02, 1))
