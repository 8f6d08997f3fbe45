"""How often the summary's 95% intervals cover, beside ±1.96 sandwich errors."""

import numpy as np

from tests.benchmarks.composite_designs import CHOSEN_ON, HELD_OUT
from tests.benchmarks.harness import Figure

SAMPLES = 1000
FEWEST_FITS = 100


def run():
    for group, designs in [("", CHOSEN_ON), ("Held out: ", HELD_OUT)]:
        for name, design in designs.items():
            parameters = len(design(np.random.default_rng(1), 100)[1])
            for units in (n for n in (2, 6, 12, 40) if n > parameters):
                ours, normal, widths = trials(design, units, SAMPLES, seed=1000 + units)
                if len(ours) >= FEWEST_FITS:
                    yield Figure(
                        f"{group}{name}; {units} units; the worst parameter",
                        100 * ours.mean(axis=0).min(),
                        "%",
                        at_least=90 if units == 6 else None,
                        detail=f"±1.96 se: {100 * normal.mean(axis=0).min():.1f}%; "
                        f"{np.median(widths):.2f} times as wide; {len(ours)} fits, "
                        f"{np.isinf(widths).any(axis=1).sum()} with an unbounded interval",
                    )


def trials(design, units, samples, seed):
    """Whether each interval covered, and their ratio of widths, in every sample that has them."""
    rng, rows = np.random.default_rng(seed), []
    for _ in range(samples):
        try:
            fit, truth = design(rng, units)
            coef, se, low, high = fit.summary().to_numpy().T
        except ValueError:  # separation, or a constant column
            continue
        with np.errstate(divide="ignore"):
            width = (high - low) / (2 * 1.96 * se)
        rows.append([(low < truth) & (truth < high), abs(coef - truth) < 1.96 * se, width])
    return np.swapaxes(rows, 0, 1) if rows else np.empty((3, 0))
