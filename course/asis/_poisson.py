"""The Poisson model with an autoregressive log intensity: its sweep, its schemes and its warm-up.

The steps that a sweep makes are in ``_steps.py``, and the tuned moves in ``_tuned.py``.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from course.asis import _steps, _tuned
from course.asis._intensity import Bins, Curves, IntensityPosterior
from course.asis._series import Series, prepare
from course.asis._steps import Record, Records, Scratch
from course.core import checks, running
from course.core.jit import helper, kernel
from course.core.types import Floats, Seed


class _Recipe(NamedTuple):
    """The moves of one sweep. Step 1 is made whenever move A is not."""

    step_2: bool = False
    step_2_prime: bool = False
    step_3: bool = False
    walks: bool = False  # steps 3′ and 3″
    move_a: bool = False
    moves_b: int = 0


_ASIS = _Recipe(step_2=True, step_2_prime=True, step_3=True, walks=True)
_SCHEMES = {
    "standard": _Recipe(step_2=True, step_3=True),
    "interweave_beta": _Recipe(step_2=True, step_2_prime=True, step_3=True),
    "asis": _ASIS,
    "tuned": _ASIS,  # until warm-up has learnt one of the next four
}
_EXPLORING = _Recipe(step_2_prime=True, step_3=True, moves_b=2)
_FAST = _Recipe(move_a=True, moves_b=1)
_BY_BIN = _Recipe(moves_b=1)
_CAUTIOUS = _ASIS._replace(moves_b=1)

_MOVES = ("step 1", "step 2", "step 3′", "step 3″", "move A", "move B")  # those that can refuse
_STEP_1, _STEP_2, _STEP_3_PRIME, _STEP_3_DOUBLE_PRIME, _MOVE_A, _MOVE_B = range(6)
_MOVE = _steps.fields("accepted tried scale")  # only the two random walks have a scale
_TOTAL = _steps.fields("mu eta")  # a bin's running totals
_SUMS = _steps.fields("n v0 v1 v00 v01 v11")  # warm-up's sums of 1, of v and of its products
_WALK_ACCEPTANCE, _MIN_ACCEPTANCE_A, _MIN_ACCEPTANCE_B = 0.44, 0.2, 0.3
_MIN_TUNED_WARMUP = 120
_SPARSE = 50  # positive bins
_MOST_CURVES, _FEWEST_CURVES = 1000, 100
_CURVE_VALUES = 12_000_000  # 48 MB in single precision


@kernel
def _sweeps(
    recipe: _Recipe,
    beta: Floats,
    ar: Record,
    bins: Records,
    U: Floats,
    guide: Records,
    proposal: Record,
    table: Floats,
    new_table: Floats,
    room: Scratch,
    moves: Records,
    totals: Records,
    sums: Record,
    kept: Floats,
    curves: NDArray[np.float32],
    rng: np.random.Generator,
    warmup: int,
    first: int,
    last: int,
    resume: bool,
) -> int:
    """Make sweeps ``first`` to ``last − 1``, and return the number of the first one not finished.

    That is short of ``last`` if step 3 gave up. With ``resume``, start just after step 3.
    ``ar`` holds ρ and δ. For the tuned moves, ``guide`` is the Gaussian model, ``table`` its
    solution and ``proposal`` move B's. From ``moves`` to ``curves``, all is bookkeeping.
    """
    log_weight = 0.0
    if recipe.moves_b and not recipe.step_3:
        log_weight = _tuned.run_filter(ar.rho, ar.delta, U, guide, proposal, table, room)
    for sweep in range(first, last):
        if not (resume and sweep == first):
            # Move A alone can stick where low counts make the likelihood skewed.
            if recipe.move_a and sweep % 10 != 0:
                _count(moves[_MOVE_A], _tuned.move_a(beta, bins, guide, table, rng))
            else:
                _count(moves[_STEP_1], _steps.step_1(ar, bins, rng))
            if recipe.step_2:
                found = _steps.find_mode(beta, bins, U, room)
                _count(moves[_STEP_2], found and _steps.step_2(beta, bins, U, room, rng))
            if recipe.step_2_prime:
                _steps.step_2_prime(beta, ar, bins, U, room, rng)
            if recipe.step_3 and not _steps.step_3(ar, bins, rng):
                return sweep
        if recipe.walks:
            walk = moves[_STEP_3_PRIME]
            _tune(walk, _steps.step_3_prime(ar, bins, walk.scale, rng), sweep, warmup)
            walk = moves[_STEP_3_DOUBLE_PRIME]
            _tune(walk, _steps.step_3_double_prime(ar, bins, walk.scale, rng), sweep, warmup)
        if recipe.moves_b and recipe.step_3:
            log_weight = _tuned.run_filter(ar.rho, ar.delta, U, guide, proposal, table, room)
        for _ in range(recipe.moves_b):
            rho, delta = _tuned.propose_b(proposal, rng)
            new_weight = _tuned.run_filter(rho, delta, U, guide, proposal, new_table, room)
            rise = new_weight - log_weight
            moved = _tuned.move_b(beta, bins, U, guide, table, new_table, rise, room, rng)
            _count(moves[_MOVE_B], moved)
            if moved:
                ar.rho, ar.delta, log_weight = rho, delta, new_weight
                table, new_table = new_table, table
        _keep(beta, ar, bins, totals, sums, kept, curves, sweep - warmup)
    return last


def poisson_ar1(
    counts: Any,
    X: Any = None,
    *,
    exposure: Any = 1.0,
    scheme: str = "tuned",
    intercept: bool = True,
    draws: int = 2500,
    warmup: int = 1200,
    chains: int = 4,
    seed: Seed = None,
    workers: int | None = None,
) -> IntensityPosterior:
    """Sample the posterior of y_t ~ Poisson(d_t exp(x_tᵀβ + ξ_t)), ξ_t ~ N(ρξ_(t−1), δ²).

    ξ is stationary with standard deviation τ = δ/√(1 − ρ²). The prior is flat in (β, ρ, τ), with
    |ρ| ≤ 0.99. The steps are those of Yu and Meng, "To Center or Not to Center: That Is Not the
    Question". An iteration's time and the memory grow in proportion to the number of bins.

    Args:
        counts: Whole numbers up to 10⁹, for equally spaced bins in order of time. With p
            coefficients, at least p + 2 must be positive. Or a formula, whose table is X.
        X: The covariates, one row per bin; by default the trend t/T. A column of dates becomes
            days since the earliest. For an intercept alone, pass a table with no columns.
        exposure: d_t, such as a bin's length in seconds: one number, one per bin or, with a
            formula, a column's name. A bin that was not observed has count 0 and exposure 1e-12.
        scheme: ``"standard"`` makes steps 1, 2 and 3; ``"interweave_beta"`` adds 2′; ``"asis"``
            adds 3′ and 3″ too. ``"tuned"`` learns a better augmentation during warm-up, and keeps
            the steps of ``"asis"`` as well if the series is sparse or its own moves do badly.
        intercept: Whether to put a column of ones first.
        draws: The draws kept from each chain.
        warmup: The iterations discarded from each chain, tuning included; 120 or more if tuned.
        chains: The number of chains. All start from a least-squares fit to the log rates.
        seed: A whole number or a ``numpy.random.Generator``, to make the draws repeatable.
        workers: The number of threads, by default one per core. It does not affect the draws.

    Returns:
        Draws of ``beta``, ``rho`` and ``delta``, each move's acceptance rate, and the intensity.
        Its ``simulate`` draws series with which to check the model.

    Example:
        >>> from course import asis
        >>> post = asis.poisson_ar1([12, 9, 15, 22, 18, 25, 31, 24, 38, 35], chains=1, seed=1)
        >>> print(post["beta"].shape, round(post["beta[trend]"].mean()))
        (1, 2500, 2) 1
    """
    scheme = checks.option("scheme", scheme, list(_SCHEMES))
    series = prepare(counts, X, exposure, intercept=intercept)
    bins, p = series.U.shape
    plan = running.plan(
        draws=draws, chains=chains, workers=workers, seed=seed, warmup=warmup, width=p + 2
    )
    if scheme == "tuned" and plan.warmup < _MIN_TUNED_WARMUP:
        raise ValueError(
            f"warmup must be at least {_MIN_TUNED_WARMUP} for scheme='tuned', which learns from "
            f"it, not {plan.warmup}. Raise it, or use scheme='asis'."
        )
    checks.fits_in_memory(
        f"chains={plan.chains} on {bins:,} bins", plan.chains * bins * (2 * p + 21)
    )
    wanted = min(max(_CURVE_VALUES // bins, _FEWEST_CURVES), _MOST_CURVES)
    curves = np.empty((plan.chains, min(-(-wanted // plan.chains), plan.draws), bins), np.float32)
    kept = np.empty((plan.chains, plan.draws, p + 2))
    runners = [
        _Chain(series, scheme, plan.warmup, kept[c], curves[c], rng)
        for c, rng in enumerate(plan.generators)
    ]
    running.run_chains(runners, plan.steps, workers=plan.workers, label="Poisson AR(1)")
    beta, rho, delta = kept[..., :p], kept[..., p], kept[..., p + 1]
    for chain in beta:
        chain[:] = series.coefficients(chain)
    moves = np.stack([runner.moves for runner in runners], axis=1)
    y, d = series.data.y, series.exposure
    return IntensityPosterior(
        {"beta": beta, "rho": rho, "delta": delta},
        labels={"beta": series.data.names},
        method=f"Poisson AR(1), {scheme}",
        acceptance={
            name: float(move["accepted"].sum() / move["tried"].sum())
            for name, move in zip(_MOVES, moves, strict=True)
            if move["tried"].any()
        },
        problems=series.problems,
        observed=y / d,
        intensity=sum(runner.totals["mu"] for runner in runners) / rho.size / d,
        _curves=Curves(curves.reshape(-1, bins), (y + 0.5) / d),
        _bins=Bins.of(series, X, exposure),
    )


class _Chain:
    """Call it with a range of sweeps. It fills ``kept`` with (β, ρ, δ), and ``curves``."""

    def __init__(
        self,
        series: Series,
        scheme: str,
        warmup: int,
        kept: Floats,
        curves: NDArray[np.float32],
        rng: np.random.Generator,
    ) -> None:
        (T, p), tuned = series.U.shape, scheme == "tuned"
        self.recipe, self.warmup, self.rng = _SCHEMES[scheme], warmup, rng
        self.U, self.kept, self.curves = series.U, kept, curves
        # Start from the least-squares fit, with its residuals as ξ.
        self.beta, self.ar = np.zeros(p), np.zeros(1, _steps.AR)[0]
        self.ar.delta = max(series.guess.std(), 0.01)
        self.bins = bins = np.zeros(T, _steps.BIN)
        bins["y"], bins["offset"], bins["guess"] = series.data.y, series.offset, series.guess
        bins["xi"], bins["mu"] = series.guess, series.data.y + 0.5
        self.guide = np.zeros(T * tuned, _tuned.GUIDE)
        self.proposal = np.zeros(1, _tuned.PROPOSAL)[0]
        self.tables = np.zeros((2, T * tuned, p + 3))
        self.room = Scratch(np.zeros((p, p)), *np.zeros((3, p)))
        self.totals, self.sums = np.zeros(T, _TOTAL), np.zeros(1, _SUMS)[0]
        self.moves = np.zeros(len(_MOVES), _MOVE)
        self.moves["scale"] = 0.2
        # The sweep at which each stage of warm-up ends. The first only forgets the start.
        self._stages = {warmup * twelfths // 12: twelfths for twelfths in (1, 5, 10) if tuned}
        self._stages[warmup] = 12

    def __call__(self, first: int, last: int) -> None:
        while first < last:
            if first in self._stages:
                self._learn(self._stages.pop(first))
            stop = min([last, *self._stages])
            first = self._sweep(first, stop, resume=False)
            while first < stop:
                _steps.step_3_at_the_bound(self.ar, self.bins["xi"], self.rng)
                first = self._sweep(first, stop, resume=True)

    def _sweep(self, first: int, last: int, *, resume: bool) -> int:
        state = self.recipe, self.beta, self.ar, self.bins, self.U
        work = self.guide, self.proposal, self.tables[0], self.tables[1], self.room
        books = self.moves, self.totals, self.sums, self.kept, self.curves
        return _sweeps(*state, *work, *books, self.rng, self.warmup, first, last, resume)

    def _learn(self, twelfths: int) -> None:
        """Choose the next recipe from the running totals, and restart them."""
        if twelfths == 5:
            self._fit(inflation=1.2)
            self.recipe = _EXPLORING
        elif twelfths == 10:
            self._fit(inflation=0.95)
            self.recipe = _FAST if np.count_nonzero(self.bins["y"]) >= _SPARSE else _CAUTIOUS
        elif self.recipe == _FAST:
            # Where the Gaussian model fits badly, the tuned moves alone miss δ's long tail.
            a, b = self.moves[_MOVE_A], self.moves[_MOVE_B]
            if b.accepted / b.tried < _MIN_ACCEPTANCE_B:
                self.recipe = _CAUTIOUS
            elif a.accepted / a.tried < _MIN_ACCEPTANCE_A:
                self.recipe = _BY_BIN
        self.sums = np.zeros(1, _SUMS)[0]
        self.totals[:] = self.moves["accepted"] = self.moves["tried"] = 0

    def _fit(self, inflation: float) -> None:
        sweeps, totals = self.sums.n, self.totals
        _tuned.fit_guide(self.guide, self.bins["y"], totals["mu"] / sweeps, totals["eta"] / sweeps)
        _tuned.fit_proposal(self.proposal, self.sums, inflation)


@helper
def _count(move: Record, accepted: float) -> None:
    move.accepted += accepted
    move.tried += 1


@helper
def _tune(walk: Record, accepted: bool, sweep: int, warmup: int) -> None:
    """Count a random walk's move and, during warm-up, steer its scale."""
    walk.accepted, walk.tried = walk.accepted + accepted, walk.tried + 1
    if sweep < warmup:
        walk.scale *= math.exp((accepted - _WALK_ACCEPTANCE) / math.sqrt(1 + sweep / 4))


@helper
def _keep(
    beta: Floats,
    ar: Record,
    bins: Records,
    totals: Records,
    sums: Record,
    kept: Floats,
    curves: NDArray[np.float32],
    draw: int,
) -> None:
    """Add to the totals. After warm-up, when ``draw`` ≥ 0, keep the draw and at times η − guess."""
    slot = draw * len(curves) // len(kept)
    keep_curve = draw >= 0 and (draw + 1) * len(curves) // len(kept) > slot
    for t in range(len(bins)):
        b, total = bins[t], totals[t]
        total.mu += b.mu
        total.eta += b.line + b.xi
        if keep_curve:
            curves[slot, t] = b.line + b.xi - b.guess
    if draw < 0:
        v0, v1 = _tuned.unconstrained(ar.rho, ar.delta)
        sums.n, sums.v0, sums.v1 = sums.n + 1, sums.v0 + v0, sums.v1 + v1
        sums.v00, sums.v01, sums.v11 = sums.v00 + v0 * v0, sums.v01 + v0 * v1, sums.v11 + v1 * v1
    else:
        _steps.copy(beta, kept[draw])
        kept[draw, -2], kept[draw, -1] = ar.rho, ar.delta
