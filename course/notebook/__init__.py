"""What the lessons draw with: captioned figures, slider panels and a colour-blind-safe palette."""

from course.notebook.canvas import figure
from course.notebook.installation import check_installation
from course.notebook.panels import choice, panel, slider, stepper
from course.notebook.style import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, SKY

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "INK",
    "ORANGE",
    "PINK",
    "RED",
    "SKY",
    "check_installation",
    "choice",
    "figure",
    "panel",
    "slider",
    "stepper",
]
