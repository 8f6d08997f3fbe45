"""Run a master's code in this process, to get at its figures and panels."""

from itertools import product

from course.commands import catalogue, masters
from course.commands.slides.replay import Replay
from course.core import bundled

SOURCE = bundled.folder("solutions") / "source"


def replay(lesson):
    """``lesson`` is as in ``03``, or ``problems/03``."""
    solution, _ = masters.read(catalogue.select((SOURCE / lesson).parent, ".py", [lesson])[0])
    result = Replay()
    result.run(solution.cells)
    return result


def extremes(panel):
    """Every corner: each slider at either end, with each entry of each menu."""
    ends = [
        sorted({0, len(control.values) - 1}) if control.is_slider else range(len(control.values))
        for control in panel.controls.values()
    ]
    return [dict(zip(panel.controls, corner, strict=True)) for corner in product(*ends)]


def describe(panel, positions):
    settings = (f"{n}={c.text(positions.get(n, c.position))}" for n, c in panel.controls.items())
    return f"{panel.draw.__name__}({', '.join(settings)})"
