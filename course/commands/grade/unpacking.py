"""List what was handed in, looking inside folders and zip archives.

A member of an archive is unpacked under a number, so its name cannot lead anywhere.
"""

import contextlib
import itertools
import os
import re
import shutil
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from course.commands.grade import ledger, platforms, reading
from course.commands.grade.records import File, Place
from course.commands.update import BACKUPS

MAX_NESTING = 3
CLASS_BYTES, CLASS_FILES = 4_000_000_000, 50_000
STUDENT_BYTES, STUDENT_FILES = 200_000_000, 2_000

_MAX_FOLDERS = 40
_LITTER = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini", "timestamp.txt", BACKUPS}
_MACHINE_MADE = {ledger.NAME, "pyvenv.cfg"}  # the signs of a folder of grades, or an environment
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)
_UTF8_FLAG, _PASSWORD_FLAG = 0x800, 0x1


class _Refused(Exception):
    """An archive is not read; the message says why."""


@dataclass
class _Allowance:
    size: int
    files: int

    def __post_init__(self) -> None:
        self.stated = f"{self.size / 1e6:,.0f} MB or {self.files:,} files"

    def take(self, members: list[zipfile.ZipInfo]) -> bool:
        # zipfile never unpacks more than a member declares.
        self.size -= sum(member.file_size for member in members)
        self.files -= len(members)
        return self.size >= 0 and self.files >= 0


def files(source: Path, ours: list[Path], scratch: Path) -> list[File]:
    """Everything but litter and ``ours``. If ``source`` is a file, places begin with its name."""
    unpacker = _Unpacker(scratch)
    if source.is_dir():
        loose = list(_walk(source, (), {path.resolve() for path in ours}))
        return [found for file in loose for found in unpacker.contents(file)]
    file = File((as_text(source.name),), source)
    if not is_archive(source.name):
        return [file]
    try:
        return unpacker.unpack(file, 1, None, is_download=True)
    except _Refused as why:
        raise ValueError(f"{source}: {why}") from None


def is_archive(name: str) -> bool:
    return name.lower().endswith(".zip")


def as_text(name: str) -> str:
    """Accents in one spelling (macOS has another), and undecodable bytes written out."""
    return unicodedata.normalize("NFC", os.fsencode(name).decode(errors="backslashreplace"))


def _is_litter(name: str) -> bool:
    return name.startswith((".", "~$")) or name in _LITTER


def _walk(folder: Path, place: Place, ours: set[Path]) -> Iterator[File]:
    try:
        entries = [e for e in sorted(folder.iterdir()) if not _is_litter(e.name)]
    except PermissionError:
        return
    if place and any(entry.name in _MACHINE_MADE for entry in entries):
        entries = [entry for entry in entries if entry.suffix == ".ipynb"]
    for entry in entries:
        here = (*place, as_text(entry.name))
        if Path(os.path.realpath(entry)) in ours:
            continue
        if not os.path.isdir(entry) or (place and entry.is_symlink()):  # noqa: PTH112 (never raises)
            yield File(here, entry)
        elif inside := list(_walk(entry, here, ours)):
            yield from inside
        elif any(os.path.lexists(entry / name) for name in _MACHINE_MADE):
            continue
        elif not place or platforms.identify(here[-1]):  # a student's empty folder gets a row
            yield File(here, entry)


class _Unpacker:
    def __init__(self, scratch: Path) -> None:
        self._scratch, self._numbers = scratch, itertools.count()
        self._for_class = _Allowance(CLASS_BYTES, CLASS_FILES)

    def contents(self, file: File, depth: int = 1, own: _Allowance | None = None) -> list[File]:
        """The file itself or, if it is an archive that can be read, what it holds."""
        if file.problem or not is_archive(file.place[-1]) or not file.path.is_file():
            return [file]
        try:
            return self.unpack(file, depth, own)
        except _Refused as why:
            return [File(file.place, file.path, str(why))]

    def unpack(
        self, file: File, depth: int, own: _Allowance | None, is_download: bool = False
    ) -> list[File]:
        """``own`` is what is left to the student whose archive this one lies in."""
        if depth > MAX_NESTING:
            raise _Refused(f"Archives are nested more than {MAX_NESTING} deep. Unpack this one.")
        try:
            archive = zipfile.ZipFile(file.path)
        except (*_DAMAGED, OSError):
            raise _Refused("The archive is corrupt, cut short or not a zip file.") from None
        with archive:
            members = _members(archive)
            if not members:
                raise _Refused("The archive is empty.")
            named = (platforms.identify(part) for place, _ in members for part in place)
            is_download |= depth == 1 and len({who.id for who in named if who}) > 1
            if not is_download:
                own = own or _Allowance(STUDENT_BYTES, STUDENT_FILES)
            wanted = [member for place, member in members if not _obstacle(place, member)]
            if own and not own.take(wanted):
                raise _Refused(f"The archive unpacks to over {own.stated}. Unpack it yourself.")
            if not self._for_class.take(wanted):
                raise ValueError(
                    f"with {'/'.join(file.place)}, the archives unpack to over "
                    f"{self._for_class.stated}. Unpack them yourself, or grade fewer at a time."
                )
            inside = [self._extract(archive, m, (*file.place, *place)) for place, m in members]
        return [found for member in inside for found in self.contents(member, depth + 1, own)]

    def _extract(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo, place: Place) -> File:
        suffix = re.search(r"(\.[a-zA-Z0-9]{1,8})?\Z", place[-1])
        path = self._scratch / f"{next(self._numbers)}{suffix[0] if suffix else ''}"
        if problem := _obstacle(place, member):
            return File(place, path, problem)
        with path.open("wb") as copy:
            try:
                packed = archive.open(member)
            except (*_DAMAGED, OSError):
                return File(place, path, "The file is corrupt in its archive.")
            try:  # a full disk is no fault of the student's, so it is not caught
                with packed:
                    shutil.copyfileobj(packed, copy)
            except _DAMAGED:
                return File(place, path, "The file is corrupt in its archive.")
        return File(place, path)


def _members(archive: zipfile.ZipFile) -> list[tuple[Place, zipfile.ZipInfo]]:
    """Its files without the litter, and the students' folders that hold nothing else."""
    listed = [(_place(member), member) for member in archive.infolist()]
    listed = [(place, m) for place, m in listed if place and not any(map(_is_litter, place))]
    made = {place[:-1] for place, _ in listed if place[-1] in _MACHINE_MADE} - {()}
    kept: list[tuple[Place, zipfile.ZipInfo]] = []
    folders: list[tuple[Place, zipfile.ZipInfo]] = []
    for place, member in listed:
        above = len(place) - place[-1].endswith(".ipynb")  # a notebook beside the sign is work
        if not any(place[:n] in made for n in range(above)):
            (folders if _is_folder(member) else kept).append((place, member))
    used = {place[:n] for place, _ in kept for n in range(len(place))}
    return kept + [(p, m) for p, m in folders if p not in used and platforms.identify(p[-1])]


def _is_folder(member: zipfile.ZipInfo) -> bool:
    return member.filename.endswith(("/", "\\"))


def _place(member: zipfile.ZipInfo) -> Place:
    name = member.filename
    if not member.flag_bits & _UTF8_FLAG:  # many programs write UTF-8 without saying so
        with contextlib.suppress(UnicodeError):
            name = name.encode("cp437").decode()
    parts = re.split(r"[/\\]", unicodedata.normalize("NFC", name), maxsplit=_MAX_FOLDERS)
    return tuple(part for part in parts if part not in ("", ".", ".."))


def _obstacle(place: Place, member: zipfile.ZipInfo) -> str:
    """Why a member is not unpacked, if it is not."""
    limit = STUDENT_BYTES if is_archive(place[-1]) else reading.MAX_FILE_BYTES
    if _is_folder(member):
        return "The folder is empty."
    if member.flag_bits & _PASSWORD_FLAG:
        return "The file is locked with a password."
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return "The archive uses an unusual compression. Unpack it yourself."  # and unbounded
    if member.file_size > limit:
        return (
            f"The file is too large: {member.file_size / 1e6:.0f} MB, "
            f"and the limit is {limit / 1e6:.0f} MB."
        )
    return ""
