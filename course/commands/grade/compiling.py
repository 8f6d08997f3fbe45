"""Compile the library that answers to a problem set call, so that it costs them no time."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from course.commands import precompile
from course.commands.grade import marking
from course.commands.grade.planning import Attempt, TooTangled
from course.commands.grade.records import Settings, Submission
from course.exercises import registry


def compile_for(submissions: Iterable[Submission], settings: Settings) -> None:
    """Fill the caches of the topics that some answer needs, and of no others."""
    sets = set(registry.notebooks() if registry.own_folder() else registry.problem_sets())
    words: set[str] = set()
    for submission in submissions:
        if submission.lesson in sets:
            words.update(*map(_words, _attempts(submission, settings)))
    # A plain Python density needs next to nothing compiled.
    if "numba" not in words:
        words.discard("mcmc")
    if used := [topic for topic in precompile.topics() if topic in words]:
        precompile.precompile(used)


def _attempts(submission: Submission, settings: Settings) -> Iterator[Attempt]:
    planner = marking.planner_of(submission)
    for exercise in marking.asked(submission, settings):
        with suppress(TooTangled, RecursionError):
            yield from planner.attempts(exercise)


def _words(attempt: Attempt) -> set[str]:
    """Its words, but for names that it imports and never uses, as in the lesson's first cell."""
    used = {name for step in attempt.steps for name in step.uses | step.uses_later}
    return {
        word
        for step in attempt.steps
        for word in re.findall(r"\w+", step.source)
        if not step.is_import or word in used or word not in step.sets
    }
