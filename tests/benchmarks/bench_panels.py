"""Redraw time of every panel, from slider position to PNG, and each lesson's running time."""

import statistics
import time

from course.exercises import registry
from tests.benchmarks.harness import Figure, seconds
from tests.notebooks.replay import extremes, replay


def milliseconds(panel, positions):
    return 1000 * seconds(lambda: panel.frame(**positions), repeats=3)[0]


def run(lessons=None):
    live = []
    for lesson in lessons or registry.lessons():
        replay(lesson)  # compiles
        began = time.process_time()
        panels = replay(lesson).panels
        yield Figure(lesson, time.process_time() - began, "s", at_most=30)
        for panel in panels:
            times = [milliseconds(panel, positions) for positions in [{}, *extremes(panel)]]
            name, worst = f"  {panel.draw.__name__}", max(times)
            if panel.on_release:
                yield Figure(f"{name}, on release, slowest", worst, "ms", at_most=1000)
            else:
                live.append(statistics.median(times))
                yield Figure(name, live[-1], "ms", at_most=150, detail=f"slowest {worst:.0f}")
    yield Figure("median live panel", statistics.median(live), "ms", at_most=150)
