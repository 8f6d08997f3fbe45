"""Mark one submission."""

from course.commands.grade import reading
from course.commands.grade.kernel import Kernel
from course.commands.grade.planning import MAX_STEPS, Planner, TooTangled
from course.commands.grade.records import Mark, Settings, Submission
from course.exercises.registry import Exercise, Question, find

_MAX_CODE = 6000


def asked(submission: Submission, settings: Settings) -> list[Exercise]:
    """The exercises that count in a submission; none if its lesson is unknown."""
    return [find(name) for name in submission.exercises if name not in settings.skip]


def planner_of(submission: Submission) -> Planner:
    lesson_cells = reading.published("lessons", submission.lesson).cells
    # Of all lessons, since a notebook may hold a second one that uses the same names.
    issued = {cell for lesson in reading.exercises() for cell in reading.issued_cells(lesson)}
    return Planner(submission.cells, lesson_cells, issued)


async def mark(submission: Submission, settings: Settings) -> list[Mark]:
    """A mark for each exercise that the submission was issued with."""
    planner = planner_of(submission)
    kernel = Kernel(submission.lesson, settings)
    try:
        return [await _best(e, planner, kernel) for e in asked(submission, settings)]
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
        code = attempt.code[:_MAX_CODE]
        if status == "correct":
            return Mark(exercise.identifier, status, message, code)
        if status == "unanswered":
            blank = (
                "holds `...`" if isinstance(exercise, Question) else "raises NotImplementedError"
            )
            message = f"`{exercise.function}` still {blank}."
        elif "NameError" in message:
            message = "\n".join([message, *planner.syntax_errors_behind(attempt)[:2]])
        failed.append(Mark(exercise.identifier, status, message, code))
    failed.append(planner.without_attempt(exercise))
    return min(failed, key=lambda mark: mark.status in ("unanswered", "missing"))
