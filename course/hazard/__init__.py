"""Curves from censored times: Kaplan–Meier, Nelson–Aalen, kernel smoothing and bandwidths."""

from course.hazard._bandwidths import CrossValidation, Curvature, cross_validation, curvature
from course.hazard._kaplan_meier import KaplanMeier, kaplan_meier
from course.hazard._kernels import kernel_constants, kernel_function
from course.hazard._known import Asymptotics, asymptotics, simulate
from course.hazard._nelson_aalen import NelsonAalen, nelson_aalen
from course.hazard._plots import plot_groups
from course.hazard._smooth import SmoothedHazard, smooth

__all__ = [
    "Asymptotics",
    "CrossValidation",
    "Curvature",
    "KaplanMeier",
    "NelsonAalen",
    "SmoothedHazard",
    "asymptotics",
    "cross_validation",
    "curvature",
    "kaplan_meier",
    "kernel_constants",
    "kernel_function",
    "nelson_aalen",
    "plot_groups",
    "simulate",
    "smooth",
]


def _precompile() -> None:
    smooth([1.0, 2.0, 3.5], [1, 1, 0], support=(0, 4), bias_correction=True)
    smooth(range(1, 1000), [1] * 999, bandwidth=50)  # too many events for the plain sum
