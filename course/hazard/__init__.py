"""Curves from censored times: Kaplan–Meier, Nelson–Aalen, kernel smoothing and bandwidths."""

from course.hazard._asymptotics import Asymptotics, asymptotics
from course.hazard._bandwidths import CrossValidation, cross_validation
from course.hazard._curvature import Curvature, curvature
from course.hazard._families import kernel_constants, kernel_function
from course.hazard._kaplan_meier import KaplanMeier, kaplan_meier
from course.hazard._nelson_aalen import NelsonAalen, nelson_aalen
from course.hazard._plots import plot_groups
from course.hazard._simulate import simulate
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
    time, event = [1.0, 2.0, 3.5], [1, 1, 0]
    smooth(time, event, support=(0, 4), ties="sequential", bias_correction=True)
    smooth(time, event, support=(0, 4), bandwidth="plugin").band(simultaneous=True)
    kernel_function([0.0])
