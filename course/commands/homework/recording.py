"""The part of a build that runs beside the solutions, and turns each check into data."""

import json
import numbers
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from course.commands.homework.items import Item
from course.exercises import cases, check, handouts, private, questions
from course.exercises.answers import Answer, Unanswered, Wrong, brief
from course.exercises.calls import same
from course.exercises.private import Entry
from course.exercises.storing import restored, stored

_MAX_SHOWN = 4000  # characters of data in a student's check cell
_SEEDS = (1, 2, 3)
_USE_A_JUDGE = 'Give it a judge, with judge="name".'


class Recorder:
    """Stands in for ``check``. Writes the entries to ``out``, or else the author's slip."""

    def __init__(self, root: str, out: str, items: list[dict[str, Any]]) -> None:
        self._root, self._out = Path(root), Path(out)
        self._items = {item["identifier"]: Item(**item) for item in items}
        self._entries: list[Entry] = []

    def check(self, identifier: str, solution: Any, **options: Any) -> None:
        try:
            entry = json.loads(json.dumps(describe(self._items[identifier], solution, **options)))
            self._try_out(entry, solution)
        except ValueError as slip:
            self._out.write_text(json.dumps({"slip": f"{identifier}: {slip}"}), encoding="utf-8")
            raise
        self._entries.append(entry)
        self._out.write_text(json.dumps({"entries": self._entries}), encoding="utf-8")
        check(identifier, solution, given=entry["given"])  # for the cells that `passes` guards

    def _try_out(self, entry: Entry, solution: Any) -> None:
        (exercise,) = private.material(self._root, {"": [entry]}).exercises[""]
        for seed in _SEEDS if "judge" in entry else _SEEDS[:1]:
            try:
                verdict = exercise.assess(solution, seed)
            except Exception as error:
                problem = private.described(error, self._root / private.JUDGES)
                raise ValueError(f"its judge ended in {problem}") from None
            if verdict.status != "correct":
                advice = "" if "judge" in entry else f"\nIs it random? {_USE_A_JUDGE}"
                raise ValueError(f"your solution fails its own check. {verdict.message}{advice}")
        if "judge" in entry and exercise.assess(lambda *_: "nonsense", 1).status == "correct":
            raise ValueError("its judge accepts any answer. It must call `answer`, and test that.")


def print_unrepeated(namespace: Mapping[str, Any], entries: list[Entry]) -> None:
    """At the end of a second run, name the solutions that no longer fit their stored checks."""
    for exercise in private.material(Path(), {"": entries}).exercises[""]:
        if exercise.assess(namespace.get(exercise.function)).status != "correct":
            print(exercise.identifier)


def describe(item: Item, solution: Any, *, points: Any = 1, **options: Any) -> Entry:
    """All that is needed to check an item. Only its part ``given`` is handed out."""
    if type(points) is not int or points < 0:
        raise ValueError(f"points must be a whole number, 0 or more, not {points!r}.")
    if not callable(solution):
        kind, allowed, make = "concept" if item.letters else "hand", {"within"}, _value
    elif "judge" in options:
        kind, allowed, make = "code", {"judge", "shown"}, _judged
    else:
        kind, allowed, make = "code", {"shown", "hidden", "within"}, _plain
    if extra := sorted(options.keys() - allowed):
        sort = "a value" if make is _value else "a function with a judge"
        raise ValueError(f"{sort} takes no {extra[0]}=. Leave that out.")
    given, secret = make(item, solution, options)
    given = {"format": handouts.FORMAT, "name": item.name, **given}
    if (size := len(repr(given))) > _MAX_SHOWN:
        raise ValueError(
            f"its shown cases fill {size:,} characters of the student's notebook, and the limit "
            f"is {_MAX_SHOWN:,}. Move the large ones to hidden=."
        )
    about = {"identifier": item.identifier, "name": item.name, "points": points}
    return about | {"kind": "debug" if item.is_debug else kind, "given": given, **secret}


def _plain(item: Item, solution: Any, options: dict[str, Any]) -> tuple[Entry, Entry]:
    shown, hidden = (
        [_case(item, solution, inputs) for inputs in _inputs(options, group)]
        for group in ("shown", "hidden")
    )
    if not shown or all(case in shown for case in hidden):
        raise ValueError(
            "a function needs inputs, as in shown=[(1, 2)], hidden=[(3, 4), (5, 6)], with a hidden "
            f"one that is not shown. Or: {_USE_A_JUDGE}"
        )
    within = {"within": _tolerance(options["within"])} if "within" in options else {}
    return {**within, "cases": shown}, {"hidden": hidden}


def _judged(item: Item, solution: Any, options: dict[str, Any]) -> tuple[Entry, Entry]:
    if not isinstance(options["judge"], str):
        raise ValueError(f"give the name of a function in {private.JUDGES.as_posix()}, in quotes.")
    trials = []
    for inputs in _inputs(options, "shown"):
        arguments = restored(inputs)
        results = [_result(item, solution, arguments) for _ in range(20)]
        shapes = {_shape(result) for result in results}
        shape = shapes.pop() if len(shapes) == 1 else None
        # A result that is often the same must not be called constant by chance.
        varies = all(sum(same(a, b) for b in results) <= 5 for a in results)
        trials.append({"arguments": inputs, "shape": shape, "varies": varies})
    return {"trials": trials}, {"judge": options["judge"]}


def _shape(result: Any) -> tuple[int, ...] | None:
    if not isinstance(result, np.ndarray | numbers.Real):
        return None
    values = np.asarray(result)
    return values.shape if values.dtype.kind in "biuf" and not np.isnan(values).any() else None


def _inputs(options: dict[str, Any], group: str) -> list[Any]:
    """Each case's arguments, as data. A case that is no tuple is a single argument."""
    if not isinstance(listed := options.get(group, []), list):
        raise ValueError(f"{group}= takes a list with a tuple of arguments for each case.")
    try:
        return [stored(list(case) if isinstance(case, tuple) else [case]) for case in listed]
    except ValueError as error:
        remedy = "Leave it out." if "judge" in options else _USE_A_JUDGE
        raise ValueError(f"in {group}=, {error}. {remedy}") from None


def _case(item: Item, solution: Any, inputs: list[Any]) -> Entry:
    arguments = restored(inputs)
    if any(isinstance(argument, np.random.Generator) for argument in arguments):
        raise ValueError(f"it takes a generator, so right answers may differ. {_USE_A_JUDGE}")
    result = _comparable(_result(item, solution, arguments))
    try:
        data = stored(result)
    except ValueError as error:
        raise ValueError(f"in its result, {error}. {_USE_A_JUDGE}") from None
    if not cases.agrees(result, restored(data), cases.ROUNDING):
        raise ValueError(
            f"your solution gives {brief(result)} for {brief(arguments)}, and NaN equals nothing. "
            "Choose other inputs."
        )
    return {"arguments": inputs, "result": data}


def _comparable(result: Any) -> Any:
    """Labels are not compared, and an array of words is compared as a list."""
    if isinstance(result, pd.Series | pd.DataFrame):
        result = result.to_numpy()
    if isinstance(result, np.ndarray) and result.dtype.kind in "UO":
        return result.tolist()
    if isinstance(result, dict):
        return {key: _comparable(part) for key, part in result.items()}
    if isinstance(result, list | tuple):
        parts = [_comparable(part) for part in result]
        return parts if isinstance(result, list) else tuple(parts)
    return result


def _result(item: Item, solution: Any, arguments: list[Any]) -> Any:
    try:
        with np.errstate(all="ignore"):
            return Answer(solution, item.name)(*arguments)
    except (Wrong, Unanswered) as error:
        raise ValueError(
            f"your solution fails. {str(error) or 'It raises NotImplementedError.'}\n"
            "Each case is a tuple of arguments, as in shown=[(x, 1), (y, 2)]."
        ) from None


def _value(item: Item, solution: Any, options: dict[str, Any]) -> tuple[Entry, Entry]:
    within = options.get("within")
    if not isinstance(solution, Mapping):
        form, key = _part(item, solution, within)
        return {"form": form}, {"key": key}
    if not solution or not all(isinstance(part, str) and part.isidentifier() for part in solution):
        raise ValueError('name the parts of a dictionary by words, as in {"mean": 1.5}.')
    each = within if isinstance(within, Mapping) else dict.fromkeys(solution, within)
    parts = {part: _part(item, own, each.get(part)) for part, own in solution.items()}
    forms, keys = ({part: pair[i] for part, pair in parts.items()} for i in (0, 1))
    return {"form": {"parts": forms}}, {"key": {"parts": keys}}


def _part(item: Item, solution: Any, within: Any) -> tuple[Entry, Entry]:
    """The form of a choice or a number, and its key."""
    if isinstance(solution, str):
        try:
            right = "".join(sorted(questions.chosen_letters(solution, item.letters or "-")))
        except Wrong:
            raise ValueError(
                f"the answer {solution!r} is not among the choices, which are "
                f"{', '.join(item.letters) or 'missing'}. List each as `- **a.** …`."
            ) from None
        offered = {"letters": item.letters}
        return offered | {"several": len(right) > 1}, offered | {"right": right}
    try:
        values = np.asarray(solution)
    except ValueError:  # rows of unequal lengths
        values = np.asarray(None)
    if values.dtype.kind not in "iuf" or not values.size or not np.isfinite(values).all():
        raise ValueError(
            f"the answer is {brief(solution)}, but must be a function, a letter in quotes, a "
            "finite number or array, or a dictionary of letters and numbers."
        )
    if within is None and values.dtype.kind == "f":
        raise ValueError("say how near a number must be, as in within=0.005.")
    tolerance = _tolerance(0 if within is None else within)
    return {"shape": values.shape}, {"right": values.tolist(), "within": tolerance}


def _tolerance(within: Any) -> float:
    if not isinstance(within, numbers.Real) or not 0 <= float(within) < np.inf:
        raise ValueError(f"within must be a number, 0 or more, not {within!r}.")
    return float(within)
