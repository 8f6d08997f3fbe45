"""The part of grading that runs in the kernel, beside the student's code."""

import contextlib
import faulthandler
import gc
import json
import os
import sys
import threading
import types
from pathlib import Path
from typing import Any

from course.exercises import private, registry

MAX_MESSAGE = 1500
CHECKED = "__checked__"  # a step gives this name to an answer that lacks the exercise's own


def prepare(lesson: str, own_folder: str) -> None:
    """Import the judges before any answer's clock starts, and send displays nowhere."""
    from IPython.core.getipython import get_ipython

    if own_folder:
        registry.use(private.load(Path(own_folder)))
    registry.of_lesson(lesson)
    shell: Any = get_ipython()
    shell.display_pub.publish = lambda *_, **__: None
    gc.freeze()  # so that collecting an answer's garbage is quick


def judge(request_file: str) -> None:
    """Run the statements of a request in an empty namespace, and write the verdict beside it."""
    path = Path(request_file)
    request = json.loads(path.read_text(encoding="utf-8"))
    exercise = registry.find(request["exercise"])
    threads, process = threading.active_count(), os.getpid()
    os.chdir(path.parent)
    with (
        Path(os.devnull).open("w", encoding="utf-8") as nowhere,
        contextlib.redirect_stdout(nowhere),
        contextlib.redirect_stderr(nowhere),
    ):
        # Should the grader itself be killed, this ends the kernel even inside a compiled loop.
        faulthandler.dump_traceback_later(request["last_resort"], exit=True, file=nowhere)
        status, message = _verdict(exercise, request["steps"], request["seed"], path.parent)
        faulthandler.cancel_dump_traceback_later()
    if os.getpid() != process:  # the answer forked, and this is the copy
        os._exit(0)
    os.chdir(path.parent.parent)
    gc.collect()
    reply = {
        "status": status,
        "message": message[:MAX_MESSAGE],
        "left_threads": threading.active_count() > threads,
    }
    path.with_name("reply.json").write_text(json.dumps(reply), encoding="utf-8")


def _verdict(
    exercise: registry.Exercise, steps: list[tuple[int, str]], seed: int, folder: Path
) -> tuple[str, str]:
    module, previous = types.ModuleType("__main__"), sys.modules["__main__"]
    namespace = vars(module)
    namespace |= {"exit": sys.exit, "quit": sys.exit, "input": _no_input}
    sys.modules["__main__"] = module  # where pickle looks for the student's functions
    try:
        failures = [
            f"Before that, cell {cell} raised {error}"
            for index, (cell, source) in enumerate(steps)
            if (error := _run(source, folder / f"step_{index}.py", namespace))
        ]
        name, called = exercise.function, f"`{exercise.function}`"
        if any(source.startswith(CHECKED) for _, source in steps):
            name, called = CHECKED, "The answer given to `check`"
        if name not in namespace:
            return "wrong", "\n".join([f"{called} was not defined.", *failures[:2]])
        if isinstance(exercise, registry.Task) and not callable(namespace[name]):
            return "wrong", f"{called} should be a function, but is a value."
        verdict = exercise.assess(namespace[name], seed)
        causes = failures[:2] if verdict.status == "wrong" else []
        return verdict.status, "\n".join([verdict.message, *causes])
    except BaseException as error:
        return "wrong", f"Checking `{exercise.function}` ended in {_describe(error)}"
    finally:
        sys.modules["__main__"] = previous


def _run(source: str, file: Path, namespace: dict[str, Any]) -> str:
    """Run one statement, and describe its error if it has one: the answer may work without it."""
    file.write_text(source + "\n", encoding="utf-8")  # for tracebacks, and numba's cache=True
    try:
        exec(compile(source, file, "exec"), namespace)
    except BaseException as error:
        return _describe(error)
    return ""


def _describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {str(error)[:300]}"


def _no_input(prompt: object = "") -> str:
    raise EOFError("nobody is there to answer input() during grading")
