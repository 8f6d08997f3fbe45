"""A finite Markov chain and the questions that one can ask of it."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, shortest_path

from course.core import checks, streams
from course.core.jit import kernel
from course.core.results import Report, Result, axes_or_new
from course.core.running import run_chains
from course.core.types import Floats, Ints, Seed
from course.markov import _elimination, _inputs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_POWER = 10**30
MAX_DRAWN_STATES = 20
_MAX_SHOWN_STATES = 12
_BALANCE_TOLERANCE = 1e-9
_GUIDE_CELLS = 256  # a power of two, so that the cells' edges are exact


@kernel
def _walk(
    ends_of_pieces: Floats, guide: Ints, rng: np.random.Generator, path: Ints, first: int, last: int
) -> None:
    """Each row of P cuts [0, 1) into pieces. Move to the state in whose piece a uniform u lands.

    ``guide`` cuts it into equal cells too, and holds the state at each cell's left edge.
    """
    here = path[first]
    for t in range(first, last):
        u = rng.random()
        there = guide[here, int(u * _GUIDE_CELLS)]  # nearly always the answer already
        while ends_of_pieces[here, there] <= u:
            there += 1
        path[t + 1] = here = there


@dataclass(frozen=True, eq=False, repr=False, init=False)
class MarkovChain(Result):
    """A Markov chain on finitely many states. See Norris, "Markov Chains", chapter 1.

    Wherever a method takes ``start``, it is a state's name or a distribution over the states (a
    sequence, or a mapping from names). A whole number that names no state is a position.

    Args:
        P: The transition matrix: ``P[i, j]`` is the probability of moving from state i to state j,
            so each row sums to 1. An array, a table or a sparse matrix, of at most 5,000 states.
        states: The states' names. By default a DataFrame's labels, or 0, 1, … If they are
            those labels in another order, P is reordered to match.

    Attributes:
        P: The transition matrix, as a read-only array.
        states: The names, as a tuple in the order of the rows.

    Example:
        >>> from course import markov
        >>> weather = markov.MarkovChain([[0.8, 0.2], [0.6, 0.4]], states=["sun", "rain"])
        >>> print(weather.distribution(1, start="rain").tolist())
        [0.6, 0.4]
    """

    P: Floats
    states: tuple[Hashable, ...]

    def __init__(self, P: Any, *, states: Iterable[Hashable] | None = None) -> None:
        matrix, names = _inputs.read(P, states)
        matrix.flags.writeable = False
        object.__setattr__(self, "P", matrix)
        object.__setattr__(self, "states", names)

    def power(self, k: int) -> Floats:
        """The k-step transition probabilities, by repeated squaring.

        Args:
            k: The number of steps, from 0 to 10³⁰.

        Returns:
            Pᵏ. Its rows sum to 1 however large k is.

        Example:
            >>> from course import markov
            >>> chain = markov.MarkovChain([[0.8, 0.2], [0.6, 0.4]])
            >>> print(chain.power(2).round(2).tolist())
            [[0.76, 0.24], [0.72, 0.28]]
        """
        return self._after(np.eye(len(self.P)), k)

    def distribution(self, k: int, *, start: Any = 0) -> Floats:
        """Where the chain is after k steps.

        Args:
            k: The number of steps, from 0 to 10³⁰.
            start: A state's name or position, or a distribution: a sequence of probabilities, or
                a mapping from names to them.

        Returns:
            The probability of each state.

        Example:
            >>> from course import markov
            >>> chain = markov.MarkovChain([[0.8, 0.2], [0.6, 0.4]])
            >>> print(chain.distribution(2, start=[0.5, 0.5]).round(2).tolist())
            [0.74, 0.26]
        """
        return self._after(_inputs.initial_distribution(start, self.states), k)

    def stationary(self) -> Floats:
        """The distribution π with πP = π, accurate even for a nearly reducible chain.

        The method is that of Grassmann, Taksar and Heyman, "Regenerative analysis and steady state
        distributions for Markov chains".

        Returns:
            The probability of each state; zero for a transient one.

        Raises:
            ValueError: If there are several closed classes, since each has a π of its own.

        Example:
            >>> from course import markov
            >>> chain = markov.MarkovChain([[0.8, 0.2], [0.6, 0.4]])
            >>> print(chain.stationary().round(2).tolist())
            [0.75, 0.25]
        """
        weights = np.exp(self._log_stationary)
        return weights / weights.sum()

    def classes(self) -> list[tuple[Hashable, ...]]:
        """The communicating classes: groups of states that can all reach one another.

        Returns:
            A tuple of names for each class. An irreducible chain has one.

        Example:
            >>> from course import markov
            >>> P = [[1, 0, 0], [0.6, 0, 0.4], [0, 0, 1]]
            >>> game = markov.MarkovChain(P, states=["broke", "playing", "rich"])
            >>> print(game.classes())
            [('broke',), ('playing',), ('rich',)]
        """
        return [self._names(members) for members in self._classes]

    def closed_classes(self) -> list[tuple[Hashable, ...]]:
        """The classes that the chain never leaves. All other states are transient.

        Returns:
            A tuple of names for each closed class. There is always at least one.

        Example:
            >>> from course import markov
            >>> P = [[1, 0, 0], [0.6, 0, 0.4], [0, 0, 1]]
            >>> game = markov.MarkovChain(P, states=["broke", "playing", "rich"])
            >>> print(game.closed_classes())
            [('broke',), ('rich',)]
        """
        return [self._names(members) for members in self._closed]

    def period(self) -> int:
        """The length of the cycle into which Pᵏ settles: 1 for an aperiodic chain.

        Returns:
            The greatest common divisor of the possible return times in the closed class or, with
            several closed classes, the least common multiple of theirs.

        Example:
            >>> from course import markov
            >>> print(markov.MarkovChain([[0, 1], [1, 0]]).period())
            2
        """
        periods = []
        for members in self._closed:
            # A cycle's length is the sum, over its moves, of how far each strays from a
            # breadth-first ordering, so the divisor of those amounts is that of the lengths.
            moves = csr_array(self.P[np.ix_(members, members)] > 0)
            depth = shortest_path(moves, indices=0, unweighted=True).astype(np.int64)
            origins, destinations = moves.nonzero()
            periods.append(int(np.gcd.reduce(depth[origins] + 1 - depth[destinations])))
        return math.lcm(*periods)

    def is_reversible(self) -> bool:
        """Whether detailed balance holds: πᵢPᵢⱼ = πⱼPⱼᵢ for all i and j.

        Returns:
            True if every flow equals its reverse to nine digits, however small they are.

        Raises:
            ValueError: If there are several closed classes.

        Example:
            >>> from course import markov
            >>> clockwise = markov.MarkovChain([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
            >>> print(clockwise.is_reversible())
            False
        """
        with np.errstate(divide="ignore"):
            log_flow = self._log_stationary[:, None] + np.log(self.P)
        return bool(np.allclose(log_flow, log_flow.T, rtol=0, atol=_BALANCE_TOLERANCE))

    def spectral_gap(self) -> float:
        """One minus the second largest modulus among the eigenvalues of P.

        In the long run the distance to equilibrium shrinks by this share at each step. See Levin
        and Peres, "Markov Chains and Mixing Times", who call it the absolute spectral gap.

        Returns:
            A number from 0 to 1; exactly 0 if the chain is periodic or has several closed classes.

        Example:
            >>> from course import markov
            >>> chain = markov.MarkovChain([[0.8, 0.2], [0.6, 0.4]])
            >>> print(round(chain.spectral_gap(), 2))
            0.8
        """
        if len(self._closed) > 1 or self.period() > 1:
            return 0.0
        # The eigenvalues of P − I keep the digits that those of a sticky P would round away.
        rates = self.P - np.diag(np.diag(self.P))
        shifts = np.linalg.eigvals(rates - np.diag(rates.sum(axis=1)))
        shifts = np.delete(shifts, np.argmin(np.abs(shifts)))
        gaps = -(2 * shifts.real + np.abs(shifts) ** 2) / (1 + np.abs(1 + shifts))
        return max(0.0, float(gaps.min(initial=1.0)))

    def distance(self, steps: int, *, start: Any = None) -> Floats:
        """The total variation distance to the stationary distribution, step by step.

        Args:
            steps: The last step.
            start: A state's name or position, or a distribution over the states. None takes the
                worst state at each step.

        Returns:
            Half the sum of the absolute differences from π, after 0, 1, …, ``steps`` steps.

        Raises:
            ValueError: If there are several closed classes.

        Example:
            >>> from course import markov
            >>> chain = markov.MarkovChain([[0.8, 0.2], [0.6, 0.4]])
            >>> print(chain.distance(2, start=1).round(2).tolist())
            [0.75, 0.15, 0.03]
        """
        steps = checks.count("steps", steps, minimum=0)
        checks.fits_in_memory(f"steps={steps:,}", steps + 1)
        if start is None:
            initial = np.eye(len(self.P))
        else:
            initial = _inputs.initial_distribution(start, self.states)[None]
        pi = self.stationary()
        excess = initial - pi
        distances = np.empty(steps + 1)
        for k in range(steps + 1):
            distances[k] = np.abs(excess).sum(axis=1).max() / 2
            excess = excess @ self.P
            # Rounding leaves a multiple of π, which would never decay: a floor near 1e-16.
            excess -= excess.sum(axis=1, keepdims=True) * pi
        return distances

    def passage_times(self, target: Any) -> Floats:
        """The mean number of steps to reach a state, accurate even for a very sticky chain.

        Args:
            target: A state, or a list of states of which any will do.

        Returns:
            The mean from each state. It is 0 at the target, and infinite wherever the chain has
            any chance of never arriving.

        Example:
            >>> from course import markov
            >>> chain = markov.MarkovChain([[0.8, 0.2], [0.6, 0.4]])
            >>> print(chain.passage_times(1).round(2).tolist())
            [5.0, 0.0]
        """
        return _elimination.mean_times(self.P, _inputs.targets(target, self.states))

    def absorption(self) -> pd.DataFrame:
        """The probability of ending in each closed class, accurate even for a very sticky chain.

        Returns:
            A table with a row for each starting state and a column for each closed class. A
            column is labelled by its state or, if it has several, by the tuple of them.

        Example:
            >>> from course import markov
            >>> P = [[1, 0, 0], [0.6, 0, 0.4], [0, 0, 1]]
            >>> game = markov.MarkovChain(P, states=["broke", "playing", "rich"])
            >>> print(round(float(game.absorption().loc["playing", "rich"]), 2))
            0.4
        """
        ends = [names[0] if len(names) == 1 else names for names in self.closed_classes()]
        return pd.DataFrame(
            _elimination.absorption(self.P, self._closed),
            index=pd.Index(list(self.states), name="from", tupleize_cols=False),
            columns=pd.Index(ends, name="ends in", tupleize_cols=False),
        )

    def simulate(self, steps: int, start: Any = 0, seed: Seed = None) -> Ints:
        """Draw one path of the chain.

        Args:
            steps: The number of moves.
            start: A state, by default the first; or a distribution from which to draw one.
            seed: A whole number or a ``numpy.random.Generator``.

        Returns:
            The ``steps + 1`` positions in ``states`` that were visited, beginning with the start.

        Example:
            >>> from course import markov
            >>> chain = markov.MarkovChain([[0.8, 0.2], [0.6, 0.4]])
            >>> path = chain.simulate(10_000, start=0, seed=1)
            >>> print(len(path), round(float((path == 0).mean()), 2))
            10001 0.74
        """
        steps = checks.count("steps", steps, minimum=0)
        checks.fits_in_memory(f"steps={steps:,}", steps + 1)
        rng = streams.generator(seed)
        state = _inputs.position(start, self.states)
        if state is None:
            state = int(rng.choice(len(self.P), p=_inputs.initial_distribution(start, self.states)))
        ends_of_pieces = np.cumsum(self.P, axis=1)
        ends_of_pieces /= ends_of_pieces[:, -1:].copy()  # exactly 1 from the last possible state on
        edges = np.arange(_GUIDE_CELLS) / _GUIDE_CELLS
        guide = np.array([row.searchsorted(edges, side="right") for row in ends_of_pieces])
        path = np.empty(steps + 1, dtype=np.int64)
        path[0] = state
        walk = partial(_walk, ends_of_pieces, guide, rng, path)
        run_chains([walk], steps, workers=1, label="Simulating")
        return path

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the chain as a graph: an arrow for each possible move, wider if more probable.

        Args:
            ax: The axes to draw on; by default new ones. The chain may have at most 20 states.

        Returns:
            The axes.

        Example:
            >>> from course import markov
            >>> chain = markov.MarkovChain([[0.8, 0.2], [0.6, 0.4]])
            >>> ax = chain.plot()
            >>> print(sorted(text.get_text() for text in ax.texts))
            ['0', '0.2', '0.4', '0.6', '0.8', '1']
        """
        if len(self.P) > MAX_DRAWN_STATES:
            raise ValueError(
                f"A graph of {len(self.P):,} states cannot be read; the limit is "
                f"{MAX_DRAWN_STATES}. Try matplotlib's imshow(chain.P)."
            )
        from course.markov._drawing import draw_graph

        ax = axes_or_new(ax)
        draw_graph(ax, self.P, self.states)
        return ax

    def _after(self, rows: Floats, k: int) -> Floats:
        k = checks.count("k", k, minimum=0, maximum=MAX_POWER)
        square = self.P
        for bit in range(k.bit_length()):
            if bit:
                square = square @ square
                # Otherwise each squaring doubles the rounding error in the row sums.
                square /= square.sum(axis=1, keepdims=True)
            if k >> bit & 1:
                rows = rows @ square
        return rows

    def _names(self, members: Ints) -> tuple[Hashable, ...]:
        return tuple(self.states[i] for i in members)

    @cached_property
    def _classes(self) -> list[Ints]:
        count, labels = connected_components(csr_array(self.P > 0), connection="strong")
        return sorted((np.flatnonzero(labels == label) for label in range(count)), key=min)

    @cached_property
    def _closed(self) -> list[Ints]:
        return [each for each in self._classes if not np.delete(self.P[each], each, axis=1).any()]

    def _closed_in_words(self) -> str:
        def as_set(names: tuple[Hashable, ...]) -> str:
            return "{" + ", ".join([*map(str, names[:8]), *(["…"] if names[8:] else [])]) + "}"

        return checks.listing(map(as_set, self.closed_classes()))

    @cached_property
    def _log_stationary(self) -> Floats:
        if len(self._closed) > 1:
            raise ValueError(
                f"The chain has {len(self._closed):,} closed classes, {self._closed_in_words()}, "
                "so it has no single stationary distribution: where it settles depends on where "
                "it starts. Make a chain of one class, or use .absorption()."
            )
        members = self._closed[0]
        log_pi = np.full(len(self.P), -np.inf)
        log_pi[members] = _elimination.log_stationary(self.P[np.ix_(members, members)])
        return log_pi

    def _report(self) -> Report:
        size, period = len(self.P), self.period()
        kind = "irreducible" if len(self._classes) == 1 else "reducible"
        rhythm = "aperiodic" if period == 1 else f"period {period}"
        title = f"Markov chain on {size:,} state{'s' if size > 1 else ''}: {kind}, {rhythm}"
        shown = pd.Index([str(state) for state in self.states[:_MAX_SHOWN_STATES]])
        entries = [[f"{p:.4g}" for p in row[: len(shown)]] for row in self.P[: len(shown)]]
        table = pd.DataFrame(entries, index=shown, columns=shown.rename("from \\ to"))
        notes = []
        if len(self._classes) > 1:
            plural = "es" if len(self._closed) > 1 else ""
            notes.append(f"Closed class{plural}: {self._closed_in_words()}.")
        if size > len(shown):
            notes.append(f"The first {len(shown)} states are shown; .P holds them all.")
        return Report(title, table, tuple(notes))
