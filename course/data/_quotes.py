"""Single quotation marks, which are far more often apostrophes."""

import re

_OPEN, _CLOSE = "['‘]", "['’]"
_LONGEST_VALUE = 1_000


def doubled(lines: list[str], sep: str) -> list[str]:
    """The lines, with each value that single quotes enclose whole in double quotes instead."""
    text = "\n".join(lines)
    if not re.search(_OPEN, text):
        return lines
    edge, pad = (r"[ \t]", "") if sep == " " else (re.escape(sep), " *+")
    end = rf"{pad}(?:{edge}|$)"
    inside = rf"(?:''|\\'|(?!{_CLOSE}{end}).){{0,{_LONGEST_VALUE}}}"
    value = rf"""(?:^|(?<={edge})){pad}(?:"(?:[^"]|"")*+"|{_OPEN}({inside}){_CLOSE}(?={end}))"""
    return re.sub(value, _requoted, text, flags=re.MULTILINE).split("\n")


def _requoted(found: re.Match[str]) -> str:
    if found[1] is None:
        return found[0]
    return '"' + re.sub(r"['\\]'", "'", found[1]).replace('"', '""') + '"'
