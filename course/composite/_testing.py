"""Run the specification tests on a fitted model, asymptotically or by the bootstrap."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from course.composite import _statistics
from course.composite._model import Model
from course.composite._statistics import Influence, Statistics
from course.composite._table import Tests
from course.core import checks, streams
from course.core.progress import Progress
from course.core.types import Floats, Seed

MAX_BOOTSTRAP = 1_000_000
_FORMS = ("auto", "observed", "expected", "model_based")
_ONLY_FOR = {
    "expected": "logistic components, for which the derivative of I has mean zero",
    "model_based": "the Ising model, whose states can be listed",
}
_ROWS = pd.Index(_statistics.TESTS)


def require_testable(model: Model) -> None:
    """Refuse a fit too large for the variance of I − H to be found."""
    model.require_testable()
    p = len(model.names)
    if p > _statistics.MAX_PARAMETERS:
        raise ValueError(
            f"The three tests take at most {_statistics.MAX_PARAMETERS} parameters, not {p}. "
            "Use fit.discrepancy_test."
        )
    checks.fits_in_memory(f"Testing {model.units:,} {model.unit}", 3 * model.units * p * (p + 1))


def influence(model: Model, theta: Floats, form: str) -> tuple[Influence, Influence]:
    """The data's I − H, and where its variance comes from in this form."""
    data = _statistics.influence(model.moments(theta), model.basis, expected=form == "expected")
    population = model.population(theta) if form == "model_based" else None
    return data, data if population is None else _statistics.influence(population[1], model.basis)


def statistics(model: Model, theta: Floats, form: str) -> Statistics:
    data, spread = influence(model, theta, form)
    return _statistics.statistics(spread, data.T, data.excess, model.units)


def three_tests(model: Model, theta: Floats, form: str, bootstrap: int, seed: Seed) -> Tests:
    automatic = checks.option("form", form, _FORMS) == "auto"
    form = model.forms[0] if automatic else form
    if form not in model.forms:
        raise ValueError(f'form="{form}" is valid only for {_ONLY_FOR[form]}. Use form="auto".')
    bootstrap = checks.count("bootstrap", bootstrap, minimum=0, maximum=MAX_BOOTSTRAP)
    rng = streams.generator(seed) if bootstrap or seed is not None else None
    require_testable(model)
    found = statistics(model, theta, form)
    if model.units <= len(theta) + 1:
        raise ValueError(
            f"The tests compare independent {model.unit}, and {model.units} cannot support "
            f"{len(theta)} parameter(s). They need dozens or more."
        )
    p_values: Sequence[float] = found.p_values
    notes: list[str] = []
    failed = 0
    if bootstrap and rng is not None:
        p_values, failed, notes = _bootstrap(
            model, theta, lambda refit, at: statistics(refit, at, form).values, bootstrap, rng
        )
    elif caution := model.caution(form, found.rank):
        notes.append(f"{caution} The bootstrap is safer: tests(bootstrap=999).")
    if form != "model_based" and math.isclose(found.matrix, model.units, rel_tol=1e-6):
        notes.append(
            f"The matrix statistic equals the number of {model.unit}, its ceiling, and means "
            "nothing: the data are too few or too alike to estimate its variance."
        )
    notes += [
        f"No {name} test exists for this fit: what it measures cannot vary."
        for name, df in zip(_statistics.TESTS, found.df, strict=True)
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
                as_large += measure(refit, refit.estimate()) >= observed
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
