"""The result of every sampler."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, partial
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from course.core import checks, intervals
from course.core.diagnostics import MixingWarning, diagnose, mixing_problems
from course.core.progress import Progress
from course.core.results import Report, Result, digits, plain_label
from course.core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BLOCK_VALUES = 500_000  # keeps a simulation's temporaries small
_MAX_QUANTITIES = 24
_MAX_TRACE_POINTS = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Result):
    """Draws from a posterior: ``post["beta"]`` has shape (chains, draws, p).

    Samplers return one. To diagnose draws of your own, build one: ``Posterior({"x": draws})``.

    Attributes:
        draws: For each parameter, an array of shape (chains, draws) or (chains, draws, p).
        labels: For each vector parameter that has them, the names of its p entries.
        method: The sampler's name, for the title of the table.
        acceptance: The share of proposals accepted after warm-up, where that applies. A sampler
            with several kinds of proposal gives one share for each.
        independent: Whether the draws are independent, so that there is no mixing to doubt.
        problems: What the sampler itself saw go wrong, in words.

    Example:
        >>> import numpy as np
        >>> from course import Posterior
        >>> post = Posterior({"x": np.random.default_rng(1).normal(5, 2, size=(4, 1000))})
        >>> print(post["x"].shape, round(post["x"].mean()))
        (4, 1000) 5
    """

    draws: Mapping[str, Floats]
    _: KW_ONLY
    labels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    method: str = "Posterior"
    acceptance: float | Mapping[str, float] | None = None
    independent: bool = False
    problems: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.draws, Mapping) or not self.draws:
            raise ValueError('draws must map names to arrays, as in Posterior({"x": draws}).')
        arrays = {name: _read_only(name, values) for name, values in self.draws.items()}
        if len({values.shape[:2] for values in arrays.values()}) > 1:
            shapes = checks.listing(f"{name} {values.shape}" for name, values in arrays.items())
            raise ValueError(f"All parameters need the same chains and draws, not {shapes}.")
        for name, labels in self.labels.items():
            distinct = len(set(labels)) == len(labels)
            if name not in arrays or arrays[name].shape[2:] != (len(labels),) or not distinct:
                raise ValueError(f"labels[{name!r}] must give each entry of {name} its own name.")
        object.__setattr__(self, "draws", arrays)

    def __getitem__(self, name: str) -> Floats:
        """A parameter's draws or, by its row in the summary, one entry's: ``"beta[educ]"``."""
        if name in self.draws:
            return self.draws[name]
        if name in self._scalars:
            return self._scalars[name]
        known = checks.listing(map(repr, {**self.draws, **self._scalars}), most=12)
        raise KeyError(f"There is no parameter {name!r}. There are {known}.")

    def __iter__(self) -> Iterator[str]:
        return iter(self.draws)

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Tabulate the posterior, with a `MixingWarning` if the draws are in doubt.

        Args:
            level: The probability inside the equal-tailed interval.

        Returns:
            One row per quantity: ``mean``, ``sd``, the interval's ends (``2.5%``, ``97.5%``),
            the Monte Carlo standard error of the mean (``mcse``), the bulk effective sample size
            (``ess``) and ``r_hat``. The last three are NaN for constant or non-finite chains.

        Example:
            >>> import numpy as np
            >>> from course import Posterior
            >>> post = Posterior({"x": np.random.default_rng(1).normal(5, 2, size=(4, 1000))})
            >>> print(*post.summary().loc["x", ["mean", "sd", "r_hat"]].round(1))
            5.0 2.0 1.0
        """
        table = self._table(level)
        if doubts := self._doubts(table):
            warnings.warn(" ".join(doubts), MixingWarning, stacklevel=2)
        return table

    def plot(self, names: str | Sequence[str] | None = None, *, ax: Any = None) -> "Figure":
        """Draw each quantity's trace beside its histogram, one colour per chain.

        Args:
            names: Parameters or rows of the summary. By default all, if there are at most 24.
            ax: Axes to draw on: two per quantity, or one per quantity for the histograms alone.

        Returns:
            The matplotlib figure.

        Example:
            >>> import numpy as np
            >>> from course import Posterior
            >>> post = Posterior({"x": np.random.default_rng(1).normal(5, 2, size=(4, 1000))})
            >>> len(post.plot().axes)
            2
        """
        chosen: dict[str, Floats] = {}
        for name in [names] if isinstance(names, str) else self if names is None else names:
            chosen.update(self._entries(name, self[name]))
        return _traces_and_histograms(chosen, ax)

    def to_arviz(self) -> Any:
        """Export the draws to ArviZ.

        Returns:
            A ``DataTree`` whose ``posterior`` group has the entries' names as coordinates. If
            the installed ArviZ is older than 1.0, it is the ``InferenceData`` that ArviZ expects.

        Example:
            >>> import numpy as np
            >>> from course import Posterior
            >>> post = Posterior({"x": np.random.default_rng(1).normal(5, 2, size=(4, 1000))})
            >>> post.to_arviz().posterior["x"].dims
            ('chain', 'draw')
        """
        from arviz_base import from_dict

        tree = from_dict(
            {"posterior": dict(self.draws)},
            dims={name: [f"{name}_dim"] for name in self.labels},
            coords={f"{name}_dim": list(labels) for name, labels in self.labels.items()},
            check_conventions=False,
        )
        if find_spec("arviz") and version("arviz").startswith("0."):
            return import_module("arviz").InferenceData.from_datatree(tree)
        return tree

    def _simulate(
        self, X: Floats, draws: Any, rng: np.random.Generator, respond: Callable[..., Floats]
    ) -> Floats:
        """Data sets at the rows X. ``respond(**parameters)`` makes one for each draw it is given.

        The draws are spread evenly over all chains, so none repeats until all are used, and then
        shuffled, so that the first few are as good as any.
        """
        draws = checks.count("draws", draws)
        checks.fits_in_memory(f"draws={draws:,}", draws * (len(X) + 3))  # with the indices
        chains, steps = next(iter(self.draws.values())).shape[:2]
        kept = chains * steps
        places = (np.arange(draws, dtype=np.int64) * kept + rng.integers(kept)) // draws
        rng.shuffle(places)
        simulated, length = np.empty((draws, len(X))), max(1, _BLOCK_VALUES // max(X.shape))
        with Progress("Predictive data", draws, unit="draw") as progress:
            for first in range(0, draws, length):
                block = slice(first, first + length)
                chosen = np.divmod(places[block], steps)
                simulated[block] = respond(**{name: self[name][chosen] for name in self})
                progress.show(min(block.stop, draws))
        return simulated

    def _entries(self, name: str, values: Floats) -> dict[str, Floats]:
        if values.ndim == 2:
            return {name: values}
        labels = self.labels.get(name, range(values.shape[2]))
        return {f"{name}[{label}]": values[:, :, j] for j, label in enumerate(labels)}

    @cached_property
    def _scalars(self) -> dict[str, Floats]:
        return {k: v for item in self.draws.items() for k, v in self._entries(*item).items()}

    def _table(self, level: float) -> pd.DataFrame:
        tails = intervals.tails(level)
        with np.errstate(all="ignore"):
            rows = [
                [x.mean(), _sd(x), *np.quantile(x, tails), *diagnose(x)]
                for x in self._scalars.values()
            ]
        columns = ["mean", "sd", *intervals.labels(level), "mcse", "ess", "r_hat"]
        return pd.DataFrame(rows, index=list(self._scalars), columns=columns)

    def _doubts(self, table: pd.DataFrame) -> list[str]:
        return [*self.problems, *([] if self.independent else mixing_problems(table))]

    @cached_property
    def _shown(self) -> Report:
        table = self._table(0.95)
        doubts = tuple(f"Warning: {doubt}" for doubt in self._doubts(table))
        table["mcse"] = table["mcse"].map(partial(digits, significant=2))
        table["ess"] = table["ess"].map(lambda ess: digits(float(f"{ess:.2g}"), 1))
        table["r_hat"] = table["r_hat"].map(partial(digits, significant=3))
        chains, draws = next(iter(self.draws.values())).shape[:2]
        title = f"{self.method}: {chains} chain{'s' if chains > 1 else ''} of {draws:,} draws"
        if isinstance(self.acceptance, Mapping):
            rates = ", ".join(f"{move} {rate:.0%}" for move, rate in self.acceptance.items())
            title += f"; accepted: {rates}" if rates else ""
        elif self.acceptance is not None:
            title += f", {digits(100 * self.acceptance, 2)}% accepted"
        return Report(title, table, doubts)

    def _report(self) -> Report:
        return self._shown


def _sd(draws: Floats) -> float:
    """Scaled first, since the squares of draws such as 1e-172 underflow."""
    spread = np.ptp(draws)
    return float((draws / spread).std(ddof=1) * spread) if spread else 0.0


def _read_only(name: str, values: Any) -> Floats:
    """A view, not a copy: draws can fill most of the memory."""
    ready = isinstance(values, np.ndarray) and values.dtype == np.float64
    array = values.view() if ready else checks.floats(f"draws[{name!r}]", values)
    if array.ndim not in (2, 3) or array.size == 0:
        raise ValueError(
            f"draws[{name!r}] must have shape (chains, draws) or (chains, draws, p), not "
            f"{array.shape}. For a single chain, pass draws[None]."
        )
    array.flags.writeable = False
    return array


def _traces_and_histograms(quantities: Mapping[str, Floats], ax: Any) -> "Figure":
    """Draw on ``ax`` (one or two axes per quantity) or on a new figure."""
    rows = len(quantities)
    if not 1 <= rows <= _MAX_QUANTITIES:
        raise ValueError(
            f"One figure holds 1 to {_MAX_QUANTITIES} quantities, not {rows}. Choose with names=."
        )
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(
            rows, 2, figsize=(8.5, 0.6 + 1.5 * rows), width_ratios=[2, 1], layout="constrained"
        )[1]
    axes = np.ravel(ax)
    if len(axes) not in (rows, 2 * rows):
        raise ValueError(f"ax must hold {rows} or {2 * rows} axes, not {len(axes)}.")
    for (name, draws), row in zip(quantities.items(), axes.reshape(rows, -1), strict=True):
        if len(row) == 2:
            _trace(row[0], draws, plain_label(name))
        _histogram(row[-1], draws, plain_label(name))
    return axes[0].figure


def _trace(ax: "Axes", draws: Floats, name: str) -> None:
    shown = np.arange(0, draws.shape[1], -(-draws.shape[1] // _MAX_TRACE_POINTS))
    ax.plot(shown, draws[:, shown].T, linewidth=0.6, alpha=0.8)
    ax.set(xlabel="draw", ylabel=name)


def _histogram(ax: "Axes", draws: Floats, name: str) -> None:
    finite = draws[np.isfinite(draws)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 0.0)
    if high - low <= 1e-12 * abs(high):  # a stuck chain leaves no room for the bins
        margin = 0.05 * abs(high) or 0.5
        low, high = low - margin, high + margin
    edges = np.linspace(low, high, 41)
    for index, chain in enumerate(draws):
        counts = np.histogram(chain[np.isfinite(chain)], edges)[0]
        ax.stairs(counts / (len(chain) * np.diff(edges)), edges, color=f"C{index}")
    ax.set(xlabel=name, ylabel="density")
    ax.locator_params(axis="x", nbins=4)
