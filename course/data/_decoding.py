"""From a text file's bytes to its characters."""

import codecs
import re
import unicodedata

from course.data._cells import shown

_MARKS = {  # UTF-32 first, because its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = "It is not a plain text table. Unpack it, or save it again as CSV or xlsx."
_ADVICE = "pass its encoding, such as encoding='cp1250', 'mac_roman' or 'shift_jis'"


def decode(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text, with every line ending as ``\\n``."""
    known = encoding or _evident_encoding(raw)
    try:
        text = raw.decode(known or "utf-8")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not a text encoding. Try 'utf-8'.") from None
    except UnicodeError as error:
        if known and (encoding or raw.startswith(tuple(_MARKS))):
            raise ValueError(f"It is not valid {known} ({error}). Please {_ADVICE}.") from None
        text = _western(raw, notes)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\r\r" in text:
        text = re.sub(r"\r+\n", "\n", text)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if control := re.search(r"[\x00-\x08\x0e-\x1b]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(f"Row {line} holds the control character {control[0]!r}. {_NOT_TEXT}")
    # An accent typed on one system must match the same accent typed on another.
    return unicodedata.normalize("NFC", text)


def _evident_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    start = raw[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _western(raw: bytes, notes: list[str]) -> str:
    if b"\0" in raw:
        raise ValueError(_NOT_TEXT)
    lenient = raw.decode("utf-8", errors="replace")
    # Windows-1252 text hardly ever spells a UTF-8 accented letter by chance.
    if re.search(r"[A-Za-z][à-ÿ]|[à-ÿ][a-z]", lenient):
        line = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
        raise ValueError(
            f"It looks like UTF-8, except in row {line}. Retype the accents there or, if it is "
            f"not UTF-8, {_ADVICE}."
        )
    try:
        text = raw.decode("cp1252")
    except UnicodeDecodeError:
        raise ValueError(f"It is neither UTF-8 nor Windows-1252. Please {_ADVICE}.") from None
    if example := re.search(r"\w{0,15}[^\x00-\x7f]\w{0,15}", text):
        notes.append(
            f"It is not UTF-8, so it was read as Windows-1252, which gives {shown(example[0])}. "
            f"If that is right, pass encoding='cp1252'; if not, {_ADVICE}."
        )
    return text
