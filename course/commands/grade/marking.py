"""Mark one submission."""

from course.commands.grade import reading
from course.commands.grade.kernel import Kernel
from course.commands.grade.planning import MAX_STEPS, Planner, TooTangled
from course.commands.grade.records import Mark, Settings, Submission
from course.exercises.registry import Exercise

_MAX_CODE = 6000


def asked(lesson: str, settings: Settings) -> list[Exercise]:
    """The exercises that count in a lesson; none if the lesson is unknown."""
    return [e for e in reading.exercises().get(lesson, []) if e.identifier not in settings.skip]


async def mark(submission: Submission, settings: Settings) -> list[Mark]:
    """A mark for each exercise of the submission's lesson."""
    planner = Planner(submission.cells, reading.published("lessons", submission.lesson).cells)
    kernel = Kernel(submission.lesson, settings)
    try:
        return [await _best(e, planner, kernel) for e in asked(submission.lesson, settings)]
    finally:
        await kernel.close()


async def _best(exercise: Exercise, planner: Planner, kernel: Kernel) -> Mark:
    """The first correct version's mark or, if there is none, the first real attempt's."""
    try:
        attempts = planner.attempts(exercise)
    except (TooTangled, RecursionError):
        why = f"It is nested too deeply, or needs over {MAX_STEPS} statements of the notebook."
        return Mark(exercise.identifier, "stopped", why)
    failed = []
    for attempt in attempts:
        status, message = await kernel.judge(exercise.identifier, attempt)
        code = attempt.definition.source[:_MAX_CODE]
        if status == "correct":
            return Mark(exercise.identifier, status, message, code)
        if status == "unanswered":
            message = f"`{exercise.function}` still raises NotImplementedError."
        elif "NameError" in message:
            message = "\n".join([message, *planner.syntax_errors_behind(attempt)[:2]])
        failed.append(Mark(exercise.identifier, status, message, code))
    failed.append(planner.without_attempt(exercise))
    return min(failed, key=lambda mark: mark.status in ("unanswered", "missing"))
