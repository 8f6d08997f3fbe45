"""The installation check of lesson 00."""

import sys
from collections.abc import Callable

import numpy as np

from course.core.results import printable


def _data_load() -> bool:
    from course import data

    return bool(len(data.load("mroz")) == 753)


def _kernels_run() -> bool:
    from course import markov

    path = markov.MarkovChain([[0.9, 0.1], [0.3, 0.7]]).simulate(100_000, seed=0)
    return bool(abs(path.mean() - 0.25) < 0.02)


def _diagnostics_work() -> bool:
    from course import Posterior

    draws = np.random.default_rng(0).standard_normal((4, 1000))
    return bool(3000 < Posterior({"x": draws}).summary()["ess"].item() < 5000)


_PROBES: dict[str, Callable[[], bool]] = {
    "The data sets are in place": _data_load,
    "Compiled code runs and gives the right answer": _kernels_run,
    "The diagnostics for samplers work": _diagnostics_work,
}


def check_installation() -> None:
    """Try each part that the lessons rely on, and print what works and what does not.

    Example:
        >>> from course.notebook import check_installation
        >>> check_installation()
        ✓ The data sets are in place
        ...
        Your installation is sound.
    """
    sound = True
    for claim, probe in _PROBES.items():
        try:
            fault = "" if probe() else "the result was wrong"
        except Exception as error:  # the point is to report whatever is broken
            fault = f"{type(error).__name__}: {error}"
        print(printable(f"✗ {claim}: no, {fault}" if fault else f"✓ {claim}"))
        sound = sound and not fault
    if sound:
        print("Your installation is sound.")
    else:
        print(
            f"This notebook runs on {sys.executable}. Close JupyterLab, delete the .venv folder "
            "and repeat the README's installation command. Your own notebooks will be kept."
        )
