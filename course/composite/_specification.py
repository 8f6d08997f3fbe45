"""The matrix, ratio and max tests of I = H, in the notation of lesson 09, and their bootstrap."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg.lapack import dsyevd
from scipy.special import chdtrc

from course.composite._model import (
    Model,
    Moments,
    diagonal_map,
    entries_map,
    symmetric,
    trace_map,
    triangle,
)
from course.core import checks, streams
from course.core.progress import Progress
from course.core.results import Report, Result
from course.core.types import Floats, Seed

TESTS = ("matrix", "ratio", "max")
MAX_PARAMETERS = 55  # 1,540 entries of I − H, whose covariance matrix must be diagonalised
MAX_BOOTSTRAP = 1_000_000
NEGLIGIBLE = 1e-10  # a variance, once H has been scaled to the identity
_FORMS = ("auto", "observed", "expected", "model_based")
_ONLY_FOR = {
    "expected": "logistic components, for which the derivative of I has mean zero",
    "model_based": "the Ising model, whose states can be listed",
}
_ROWS = pd.Index(TESTS)


class Gap(NamedTuple):
    """How far I is from H, and each unit's influence on that."""

    T: Floats  # the distinct entries of I − H
    excess: float  # R − p, where R = tr(H⁻¹I)
    psi: Floats  # (n, entries): the influences on T
    phi: Floats  # (n,): the influences on R
    share: Floats  # (n,): the units' weights in an average
    h: Floats  # the distinct entries of H
    root: Floats  # H^(−½)


class Statistics(NamedTuple):
    """For the matrix, ratio and max tests in turn."""

    values: tuple[float, float, float]
    df: tuple[int, int, int]
    S: Floats  # the max test's uncorrelated entries


def influences(moments: Moments, form: str) -> Gap:
    """A unit moves I and H directly, and again by moving the estimate."""
    u, A, B, dI, dH, share = moments  # dI and dH are slopes in θ; for data, share is 1/n
    p, e, h = u.shape[1], A - B, share @ B
    T, root = share @ e, _inverse_root(symmetric(h, p))
    bread = root @ root  # H⁻¹
    of_I = trace_map(bread)  # so that A @ of_I holds each tr(H⁻¹Aᵢ)
    if form == "expected":  # for right logistic components, dI has mean zero and I has mean H
        dI, of_H = np.zeros_like(dI), of_I
    else:
        of_H = trace_map(bread @ symmetric(T + h, p) @ bread)  # and B @ of_H each tr(H⁻¹IH⁻¹Bᵢ)
    D, g = dI - dH, of_I @ dI - of_H @ dH  # the slopes of T and of R
    psi = e + u @ (bread @ D.T)
    phi = A @ of_I - B @ of_H + u @ (bread @ g)
    return Gap(T, float(of_I @ T), psi, phi, share, h, root)


def statistics(gap: Gap, n: int, basis: Floats) -> Statistics:
    """Measure the gap in n units against its variance. `basis` leads to the user's parameters."""
    T, psi = math.sqrt(n) * gap.T, gap.psi * np.sqrt(gap.share)[:, None]  # so V = psi.T @ psi

    # Rescaling H to the identity makes "negligible" mean the same whatever the units.
    # An entry off the diagonal stands for two, so its square counts twice.
    rescale = entries_map(gap.root) * np.sqrt(triangle(len(basis))[2])
    matrix, rank = _matrix_test(T @ rescale, psi @ rescale)
    if rank == 0:
        raise ValueError(
            "No test exists for this fit: I − H has rank zero. The model is saturated, as with one "
            "binary covariate or two Ising nodes, so I equals H at the estimate whatever the data. "
            "The estimate stands."
        )

    v = float(gap.share @ gap.phi**2)
    ratio, ratio_df = (n * gap.excess**2 / v, 1) if v > NEGLIGIBLE else (0.0, 0)

    diagonal = diagonal_map(basis)
    diagonal /= gap.h @ diagonal
    S = _max_test(T @ diagonal, psi @ diagonal)
    largest = max(map(abs, S.tolist()), default=0.0)
    return Statistics((matrix, ratio, largest), (rank, ratio_df, len(S)), S)


def _matrix_test(T: Floats, psi: Floats) -> tuple[float, int]:
    """TᵀV⁻¹T along the axes in which T can vary, and their number."""
    values, vectors = _eigh(psi.T @ psi)
    kept = values > NEGLIGIBLE
    along = (T @ vectors)[kept]
    return float(along @ (along / values[kept])), len(along)


def _max_test(T: Floats, psi: Floats) -> Floats:
    """S = C^(−½) t, for the diagonal entries that the earlier ones do not determine."""
    V = unexplained = psi.T @ psi
    kept = []
    for j in range(len(T)):
        if (variance := unexplained[j, j]) > NEGLIGIBLE:
            kept.append(j)
            unexplained = unexplained - unexplained[j, :, None] * (unexplained[j] / variance)
    T, V = T.take(kept), V.take(kept, 0).take(kept, 1)
    sizes = np.sqrt(V.diagonal())
    return _inverse_root(V / sizes / sizes[:, None]) @ (T / sizes) if kept else T


def _inverse_root(M: Floats) -> Floats:
    """The symmetric matrix whose square is M⁻¹."""
    values, vectors = _eigh(M)
    if not values[0] > 0:
        raise ValueError("H or the variance of I − H is singular, so the tests cannot be run.")
    return np.asarray(vectors / np.sqrt(values) @ vectors.T)


def _eigh(M: Floats) -> tuple[Floats, Floats]:
    """`numpy.linalg.eigh` without its wrapping, which costs more than a small matrix does."""
    values, vectors, failed = dsyevd(M, lower=True)
    if failed:
        raise ValueError("H or the variance of I − H overflows, so the tests cannot be run.")
    return values, vectors


def asymptotic_p_values(found: Statistics) -> tuple[float, float, float]:
    matrix, ratio, largest = found.values
    tail = math.erfc(largest / math.sqrt(2))
    return (
        float(chdtrc(found.df[0], matrix)),
        math.erfc(math.sqrt(ratio / 2)),
        -math.expm1(len(found.S) * math.log1p(-tail)) if tail < 1 else 1.0,
    )


def gap_in(model: Model, theta: Floats, form: str) -> Gap:
    """The data's gap. In the model-based form, the influences are those of every possible unit."""
    gap = influences(model.moments(theta), form)
    if form == "model_based" and (population := model.population(theta)):
        return influences(population[1], form)._replace(T=gap.T, excess=gap.excess)
    return gap


class Tests(pd.DataFrame):
    """A DataFrame with a row for each test, which shows its notes when it is displayed.

    Attributes:
        form: The form that was used: ``"observed"``, ``"expected"`` or ``"model_based"``.
        notes: What a reader should know, such as a reason to distrust the p-values.
        bootstrap: How many data sets were simulated; 0 if the p-values are asymptotic.
        failed: How many of those could not be refitted, and were left out.
    """

    __test__ = False  # or pytest would collect it from any test module that imports it

    @property
    def form(self) -> str:
        return str(self.attrs["form"])

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.attrs["notes"])

    @property
    def bootstrap(self) -> int:
        return int(self.attrs["bootstrap"])

    @property
    def failed(self) -> int:
        return int(self.attrs["failed"])

    def _report(self) -> Report:
        title, notes = self.attrs.get("title", "Tests"), self.attrs.get("notes", ())
        return Report(title, pd.DataFrame(self), notes)

    __repr__ = Result.__repr__
    _repr_html_ = Result._repr_html_


def require_testable(model: Model) -> None:
    """Refuse a fit too large for the variance of I − H to be found."""
    model.require_testable()
    p = len(model.names)
    if p > MAX_PARAMETERS:
        raise ValueError(
            f"The three tests take at most {MAX_PARAMETERS} parameters, not {p}. "
            "Use fit.discrepancy_test."
        )
    checks.fits_in_memory(f"Testing {model.units:,} {model.unit}", 3 * model.units * p * (p + 1))


def three_tests(model: Model, theta: Floats, form: str, bootstrap: int, seed: Seed) -> Tests:
    automatic = checks.option("form", form, _FORMS) == "auto"
    form = model.forms[0] if automatic else form
    if form not in model.forms:
        raise ValueError(f'form="{form}" is valid only for {_ONLY_FOR[form]}. Use form="auto".')
    bootstrap = checks.count("bootstrap", bootstrap, minimum=0, maximum=MAX_BOOTSTRAP)
    rng = streams.generator(seed)
    require_testable(model)

    def measure(refit: Model, estimate: Floats) -> Statistics:
        return statistics(gap_in(refit, estimate, form), model.units, model.basis)

    found = measure(model, theta)
    if model.units <= len(theta) + 1:
        raise ValueError(
            f"The tests compare independent {model.unit}, and {model.units} cannot support "
            f"{len(theta)} parameter(s). They need dozens or more."
        )
    p_values: Sequence[float] = asymptotic_p_values(found)
    notes: list[str] = []
    failed = 0
    if bootstrap:
        p_values, failed, notes = _bootstrap(
            model, theta, lambda refit, at: measure(refit, at).values, bootstrap, rng
        )
    elif caution := model.caution(form, found.df[0]):
        notes.append(f"{caution} The bootstrap is safer: tests(bootstrap=999).")
    if form != "model_based" and math.isclose(found.values[0], model.units, rel_tol=1e-6):
        notes.append(
            f"The matrix statistic equals the number of {model.unit}, its ceiling, and means "
            "nothing: the data are too few or too alike to estimate its variance."
        )
    notes += [
        f"No {name} test exists for this fit: what it measures cannot vary."
        for name, df in zip(TESTS, found.df, strict=True)
        if df == 0
    ]
    columns = {"statistic": found.values, "df": found.df, "p_value": p_values}
    table = Tests({name: np.array(values) for name, values in columns.items()}, _ROWS, copy=False)
    table.attrs = {
        "title": f"Specification tests: {form.replace('_', '-')} form"
        f"{' (chosen automatically)' if automatic else ''}, "
        f"{'bootstrap' if bootstrap else 'asymptotic'} p-values",
        "form": form,
        "notes": (*notes, *model.remarks()),
        "bootstrap": bootstrap,
        "failed": failed,
    }
    return table


def discrepancy_test(
    model: Model, theta: Floats, discrepancy: Any, bootstrap: int, seed: Seed
) -> Tests:
    if not callable(discrepancy):
        raise ValueError(f"discrepancy must be a function of I and H, not {discrepancy!r}.")
    bootstrap = checks.count("bootstrap", bootstrap, maximum=MAX_BOOTSTRAP)

    def measure(refit: Model, estimate: Floats) -> list[float]:
        matrices = [model.basis.T @ X @ model.basis for X in refit.information(estimate)[1:3]]
        return [checks.number("discrepancy's result", discrepancy(*matrices))]

    observed = measure(model, theta)
    if observed[0] < -1e-9:
        raise ValueError(
            f"discrepancy returned {observed[0]:g}. It must be zero when I equals H and positive "
            "otherwise: take its square or its absolute value."
        )
    _, squares, H, _ = model.information(theta)
    if np.abs(squares - H).max() < 1e-9 * np.abs(H).max():
        raise ValueError(
            "No test exists for this fit: I equals H, as it does whatever the data when the model "
            "is saturated. The estimate stands."
        )
    p_values, failed, notes = _bootstrap(model, theta, measure, bootstrap, streams.generator(seed))
    table = Tests({"statistic": observed, "p_value": p_values}, ["discrepancy"])
    table.attrs = {
        "title": "Specification test: your discrepancy, bootstrap p-value",
        "form": "observed",
        "notes": tuple(notes),
        "bootstrap": bootstrap,
        "failed": failed,
    }
    return table


def _bootstrap(
    model: Model,
    theta: Floats,
    measure: Callable[[Model, Floats], Sequence[float]],
    draws: int,
    rng: np.random.Generator,
) -> tuple[list[float], int, list[str]]:
    """Simulate from the fit, refit and measure again. Returns p-values, failures and notes."""
    observed = np.array(measure(model, theta)) * (1 - 1e-8)  # ties count, whatever the rounding
    as_large, reasons = np.zeros(len(observed)), Counter[str]()
    with Progress("Bootstrap", draws, unit="refit") as progress:
        for done in range(draws):
            refit = model.with_outcome(model.draw(theta, rng))
            try:
                as_large += measure(refit, refit.estimate(refit=True)) >= observed
            except ValueError as error:
                reasons[str(error)] += 1
            progress.show(done + 1)
    failed = reasons.total()
    if failed == draws:
        raise ValueError(f"All {draws:,} bootstrap refits failed: {reasons.most_common(1)[0][0]}")
    used = draws - failed
    p_values = (1 + as_large) / (1 + used)
    mcse = np.sqrt(p_values * (1 - p_values) / used).max()
    notes = [
        f"From {draws:,} simulated data sets; {failed:,} refits failed. The p-values cannot fall "
        f"below 1/{used + 1:,}, and their Monte Carlo errors are at most {mcse:.3f}."
    ]
    if failed:
        notes.append(
            f"The failures are left out, which can move a p-value by up to "
            f"{failed / (draws + 1):.3f}. The commonest reason: {reasons.most_common(1)[0][0]}"
        )
    return p_values.tolist(), failed, notes
