"""A picture of where I and H differ."""

from typing import TYPE_CHECKING

import numpy as np

from course.composite import _statistics, _testing
from course.composite._model import Model, triangle
from course.core.results import axes_or_new, plain_label
from course.core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_NUMBERED = 15
_MAX_NAMED = 30


def standardised_gaps(model: Model, theta: Floats) -> np.ma.MaskedArray:
    """Each entry of I − H over its standard error, masked where the entry cannot vary."""
    data, spread = _testing.influence(model, theta, model.forms[0])
    rows, columns = triangle(len(theta))
    basis = model.basis / np.sqrt(np.diag(model.basis.T @ model.information(theta).H @ model.basis))
    to_user = basis[rows][:, rows] * basis[columns][:, columns]
    to_user += (rows != columns)[:, None] * basis[columns][:, rows] * basis[rows][:, columns]
    variance = (to_user.T @ spread.psi) ** 2 @ spread.share
    z = np.sqrt(model.units) * (to_user.T @ data.T) / np.sqrt(np.maximum(variance, 1e-10))
    gaps = np.ma.masked_all(basis.shape)
    gaps[columns, rows] = gaps[rows, columns] = np.ma.masked_where(variance <= 1e-10, z)
    return gaps


def plot(model: Model, theta: Floats, squares: Floats, H: Floats, ax: "Axes | None") -> "Axes":
    p, ax = len(theta), axes_or_new(ax)
    if p <= _statistics.MAX_PARAMETERS:
        gaps, label, limit = standardised_gaps(model, theta), "I − H, in standard errors", 4.0
    else:
        gaps = np.ma.array((squares - H) / np.sqrt(np.outer(np.diag(H), np.diag(H))))
        label, limit = "I − H, relative to the diagonal of H", float(np.abs(gaps).max()) or 1.0
    gaps[np.triu_indices(p, 1)] = np.ma.masked
    edges = np.arange(p + 1) - 0.5
    cells = ax.pcolormesh(edges, edges, gaps, cmap="RdBu_r", vmin=-limit, vmax=limit)
    if p <= _MAX_NUMBERED:
        for row, column in np.transpose(np.tril_indices(p)).tolist():
            gap = gaps[row, column]
            fixed = gap is np.ma.masked
            ax.text(
                column,
                row,
                "–" if fixed else f"{round(gap, 1) + 0.0:.1f}".replace("-", "−"),
                color="white" if not fixed and abs(gap) > 2.5 else "black",
                size=10 if p <= 8 else 7,
                ha="center",
                va="center",
            )
    ax.figure.colorbar(cells, ax=ax, label=label)
    if p <= _MAX_NAMED:
        names = [plain_label(name) for name in model.names]
        ax.set_xticks(range(p), names, rotation=0 if p <= 4 else 90)
        ax.set_yticks(range(p), names)
    ax.set(xlabel="parameter", ylabel="parameter", ylim=(p - 0.5, -0.5))
    return ax
