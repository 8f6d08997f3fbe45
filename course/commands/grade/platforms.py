"""What a learning platform says in the name of one file or folder."""

import contextlib
import re
from dataclasses import dataclass
from datetime import datetime

_MOODLE = re.compile(r"(?P<name>.+?)_(?P<id>\d+)_assignsubmission_")
_BLACKBOARD = re.compile(r"(?P<both>.+?_.+?)_attempt_(?P<time>\d{4}(?:-\d\d){5})(?P<rest>.*)", re.S)
_BRIGHTSPACE = re.compile(
    r"(?P<id>\d+)-\d+ - (?P<name>.+?) ?- (?P<time>[^-]*\d{4}\D[^-]*\d\d[^-]*)"
)
_BRIGHTSPACE_UNDATED = re.compile(r"(?P<id>\d+)-\d+ - (?P<name>.+?) ?- ")
_FILE = r"(?:(?P<file>\d{3,})_|(?:text|link)\.html$)"
_CANVAS_ANONYMOUS = re.compile(rf"(?P<late>LATE_)?(?P<name>anon_(?P<id>[A-Za-z0-9]{{5}}))_{_FILE}")
_CANVAS = re.compile(rf"(?P<name>.*?)_(?P<late>LATE_|late_)?(?P<id>\d{{3,}}|[1-9]\d?)_{_FILE}")
_LIKE_A_DATE = re.compile(r"20\d\d((0\d|1[0-2])[0-3]\d)?|0\d+|\d\d?")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


@dataclass(frozen=True)
class Label:
    """``weak`` marks a name that anyone might have typed, such as ``stat_101_2026_ada``.

    Blackboard's ``name`` is the assignment's title and the username, which it does not part.
    """

    platform: str
    name: str
    id: str
    time: datetime | None = None
    late: bool | None = None
    file_id: str = ""
    is_receipt: bool = False
    weak: bool = False


def identify(name: str) -> Label | None:
    if found := _MOODLE.match(name):
        return Label("Moodle", found["name"], found["id"])
    if found := _BLACKBOARD.match(name):
        both, time = found["both"], None
        with contextlib.suppress(ValueError):
            time = datetime.strptime(found["time"], "%Y-%m-%d-%H-%M-%S")
        return Label("Blackboard", both, both, time, is_receipt=found["rest"] == ".txt")
    if found := _BRIGHTSPACE.match(name):
        return Label("Brightspace", found["name"], found["id"], read_time(found["time"]))
    if found := _BRIGHTSPACE_UNDATED.match(name):
        return Label("Brightspace", found["name"], found["id"], weak=True)
    if found := _CANVAS_ANONYMOUS.match(name) or _CANVAS.match(name):
        number, file = found["id"], found["file"] or ""
        weak = any(map(_LIKE_A_DATE.fullmatch, (number, file)))
        late = bool(found["late"])
        # Canvas drops the letters that it does not know, and may leave none.
        return Label("Canvas", found["name"] or number, number, None, late, file, weak=weak)
    return None


def read_time(text: str) -> datetime | None:
    """From ``Jan 30, 2026 1159 PM`` or ``Friday, 30 January 2026, 23:59``; English only."""
    found = re.search(
        r"(?:(\d\d?) )?([a-z]{3})[a-z]*\.?,? (?:(\d\d?),? )?(\d{4}),? "
        r"(\d\d?)[:_.]?(\d\d)(?:[:_.]\d\d)?\s?([ap]\.?m)?",
        text.lower(),
    )
    if not found:
        return None
    before, month, after, year, hour, minute, half = found.groups()
    hours = int(hour) % 12 + 12 * half.startswith("p") if half else int(hour)
    try:
        day = int(before or after or 0)
        return datetime(int(year), _MONTHS.index(month) + 1, day, hours, int(minute))
    except ValueError:
        return None
