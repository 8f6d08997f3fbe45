"""Cells such as ``<0.5`` and ``ND``, which give a limit and no value, and how to model them."""

import re
from collections.abc import Iterable

_SIGN = r"(?:[<>]=?|[≤≥])\s*"
_DIGITS = r"[-+]?[.,]?\d(?:[\d.,]|\s\d{3})*+(?:e[-+]?\d+)?"
_LIMIT = r"(?:[lu]?lo[dq]|[lm]?dl|[mp]?ql|m?rl|(?:detection |reporting )?limit(?: of \w+)?)"
_WORD = (
    r"(?:n[./]?d\.?|b\.?d\.?l\.?|bl?lo[dq]|bl[dq]|bql|lo[dq]|no[nt][- ]?detect(?:ed|able)?"
    rf"|undetect(?:ed|able)|below detection|(?:below |above |{_SIGN})(?:the )?{_LIMIT})"
)
_BOUND = re.compile(_SIGN + _DIGITS, re.IGNORECASE)
_NONDETECT = re.compile(
    rf"{_SIGN}{_DIGITS}(?:\s*(?:%|pp[mbt]|[µμun]g|\w+/\w+))?(?:\s*[*†UJ]+)?"
    rf"|{_WORD}(?:\s*(?:{_SIGN}{_DIGITS}|\((?:{_SIGN})?{_DIGITS}\)))?",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_MOST_SHOWN = 20  # any beyond these stop the recipe, by name


def is_nondetect(cell: object) -> bool:
    """Whether this says only that a value lay below or above a limit."""
    return isinstance(cell, str) and bool(_NONDETECT.fullmatch(cell.strip()))


def advice(
    column: str, cells: Iterable[object], *, blanks: Iterable[str] = (), commas: bool = False
) -> str | None:
    """Code that turns the column into a response and its limits; None if it has no non-detect.

    The text ends in indented lines of code, so put nothing after it. ``blanks`` are the words that
    stand for an empty cell, and ``commas`` says that the source may use decimal commas.
    """
    texts = list(dict.fromkeys(cell.strip() for cell in cells if isinstance(cell, str)))
    if not (found := list(filter(is_nondetect, texts))):
        return None
    words = [cell for cell in found if not _BOUND.fullmatch(cell)][:_MOST_SHOWN]
    spelled = {word: ">LIMIT" if _is_above(word) else "<LIMIT" for word in words}
    code = [f"cells = table[{column!r}].astype('string').str.strip()"]
    if empty := [cell for cell in texts if cell in {"", *blanks}]:
        code.append(f"cells = cells.mask(cells.isin({empty!r}))")
    if spelled:
        code.append("# Put in each LIMIT, from the laboratory, as the column writes numbers.")
        code.append(f"cells = cells.replace({spelled!r})")
    code += _decimal_marks(texts, commas)
    # Each row has its own limit, since a detected value may lie below another row's.
    code += [
        "y = cells.str.replace('[<≤>≥= ]', '', regex=True).astype(float)",
        "lower = y.where(cells.str.match('[<≤]', na=False), -float('inf'))",
        "upper = y.where(cells.str.match('[>≥]', na=False), float('inf'))",
        "fit = course.tobit.mle(y, X, lower=lower, upper=upper)",
    ]
    return (
        f"A non-detect such as {found[0][:60]!r} is a censored value: it is known to lie beyond a "
        "limit, and its row belongs in the fit. To get a response and each row's limits for "
        "course.tobit, with predictors X:\n" + "\n".join(f"    {line}" for line in code)
    )


def _is_above(word: str) -> bool:
    return word.lower().startswith((">", "≥", "above", "ulo"))


def _decimal_marks(texts: list[str], commas: bool) -> list[str]:
    """The lines that leave only decimal points. What may separate thousands is asked about."""
    bare = (re.sub(_SIGN, "", text) for text in texts)
    numbers = [text for text in bare if re.fullmatch(_DIGITS, text, re.IGNORECASE)]
    if not (commas or any("," in number for number in numbers)):
        return []
    grouped = [match for match in map(_THOUSANDS.fullmatch, numbers) if match]
    decimals = "".join(number for number in numbers if not _THOUSANDS.fullmatch(number))
    code = []
    if doubt := next((match for match in grouped if match[1] not in decimals), None):
        code += [
            f"# THOUSANDS is {doubt[1]!r} if that separates thousands in {doubt[0]}, and else ''.",
            "cells = cells.str.replace(THOUSANDS, '')",
        ]
    return [*code, "cells = cells.str.replace(',', '.')"]
