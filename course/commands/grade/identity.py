"""Whose each file is. Work is joined only on evidence; in doubt it stays apart, with a note."""

import hashlib
import json
import os
import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import TypeAlias

from course.commands.grade import platforms, reading
from course.commands.grade.platforms import Label
from course.commands.grade.records import File, Place
from course.commands.grade.unpacking import is_archive
from course.exercises.registry import PROBLEMS

_Key: TypeAlias = tuple[str, str, str]  # name, platform and id

_SET = r"(?<![a-z])problem(?:s|[-_ ]?set)(?![a-z])"
_COPY = re.compile(r" ?\(\d+\)|[-_ ]+copy ?\d*|-\d$", re.I)
_NOT_A_NAME = re.compile(
    r"(draft|final|old|new|latest|copy|backup|untitled|v|version|attempt|try|fixed|submission|"
    r"submitted|solutions?|answers?|week|hw|homework|assignment|work|lessons?|notebooks?|my|"
    r"course|problems?|set|ipynb)\d*"
)


@dataclass(frozen=True)
class Owner:
    name: str
    label: Label | None = None
    doubt: str = ""

    @property
    def key(self) -> _Key:
        return (
            (self.name, self.label.platform, self.label.id) if self.label else (self.name, "", "")
        )


def owners(files: list[File], work: dict[File, set[str]], source: Path) -> dict[File, Owner]:
    """The owner of each file but the platform's own. ``work`` has the lessons attempted in it."""
    labelled = _labels(files)
    found = _on_platforms(labelled)
    downloads = {file.place[:depth] for file, (depth, _) in labelled.items()}
    top: Place = files[0].place[:1] if not source.is_dir() and len(files[0].place) > 1 else ()
    by_root = defaultdict(list)
    for file in files:
        if file not in labelled:
            above = (file.place[:n] for n in range(len(file.place)))
            root = max((p for p in above if p in downloads), key=len, default=top) or top
            if file.place[len(root) :] != ("index.html",):
                by_root[root].append(file)
    for root, own in by_root.items():
        home = _stem(root[-1]) if root else _home(source)
        for file, owner in _by_path(own, len(root), work, home).items():
            prefix = [*map(_stem, root[len(top) :])] if len(by_root) > 1 else []
            found[file] = replace(owner, name="/".join([*prefix, owner.name]))
    return _told_apart({file: found[file] for file in files if file in found})


def _labels(files: list[File]) -> dict[File, tuple[int, Label]]:
    """The outermost name in each path that a platform gave: a student chooses those inside it."""
    places = {file.place[: n + 1] for file in files for n in range(len(file.place))}
    labels = {place: label for place in places if (label := platforms.identify(place[-1]))}
    sure = {(place[:-1], label.platform) for place, label in labels.items() if not label.weak}
    held = defaultdict(set)
    for place, label in labels.items():
        for n in range(1, len(place)):
            held[place[:n]].add((label.platform, label.id))
    reused = _reused_file_ids(labels, files)
    top = 1 + (len({file.place[0] for file in files}) == 1 and is_archive(files[0].place[0]))

    def holds_up(place: Place, label: Label) -> bool:
        if label.platform == "Canvas" and sum(p != "Canvas" for p, _ in held[place]) > 1:
            return False  # another platform's download, with numbers in its name
        if (label.id, label.file_id) in reused:
            return False
        if not label.weak or (place[:-1], label.platform) in sure:
            return True
        return len(place) <= top and not held[place]

    labels = {place: label for place, label in labels.items() if holds_up(place, label)}
    found = {}
    for file in files:
        for depth in range(len(file.place)):
            if outermost := labels.get(file.place[: depth + 1]):
                found[file] = depth, outermost
                break
    return found


def _reused_file_ids(labels: dict[Place, Label], files: list[File]) -> set[tuple[str, str]]:
    """Canvas numbers every file, so numbers that two different files share are not from Canvas."""
    paths = {file.place: file.path for file in files if not file.problem}
    bearers = defaultdict(list)
    for place, label in labels.items():
        if label.file_id and not any(place[:n] in labels for n in range(len(place))):
            bearers[label.id, label.file_id].append(place)

    def differ(places: list[Place]) -> bool:
        if len({_COPY.sub("", _stem(place[-1])) for place in places}) > 1:
            return True
        same_name = [paths[p] for p in places if p in paths and p[-1] == places[0][-1]]
        return len(same_name) > 1 and len(set(map(_digest, same_name))) > 1

    return {numbers for numbers, places in bearers.items() if differ(places)}


def _digest(path: Path) -> bytes:
    return hashlib.sha256(_start(path, reading.MAX_FILE_BYTES)).digest()


def _start(path: Path, size: int) -> bytes:
    if not path.is_file() or not os.access(path, os.R_OK):
        return b""
    with path.open("rb") as file:
        return file.read(size)


def _on_platforms(labelled: dict[File, tuple[int, Label]]) -> dict[File, Owner]:
    usernames = _usernames(labelled)
    found: dict[File, Owner] = {}
    receipts: dict[File, Owner] = {}
    for file, (_, label) in labelled.items():
        owner = Owner(label.name, label)
        if label.platform == "Blackboard":
            username, doubt = usernames[label.name]
            owner = Owner(username, replace(label, id=username), doubt)
        (receipts if label.is_receipt else found)[file] = owner
    present = {owner.key for owner in found.values()}
    # Someone who attached nothing would otherwise vanish.
    return found | {file: owner for file, owner in receipts.items() if owner.key not in present}


def _usernames(labelled: dict[File, tuple[int, Label]]) -> dict[str, tuple[str, str]]:
    """For each of Blackboard's ``title_username``, the username and any doubt about it."""
    names = {label.name for _, label in labelled.values() if label.platform == "Blackboard"}
    known = {name: name.partition("_")[2] for name in names if name.count("_") == 1}
    for file, (_, label) in labelled.items():
        if label.is_receipt:
            raw = _start(file.path, 2000)
            text = raw.decode(json.detect_encoding(raw), errors="replace").strip()
            if stated := re.match(r"[^\r\n]*\(([^()\r\n]+)\)[ \t]*(?:[\r\n]|$)", text):
                known[label.name] = stated[1]
    titles = {name.removesuffix(user) for name, user in known.items() if name.endswith(f"_{user}")}
    for name in names - known.keys():
        if len(fitting := [title for title in titles if name.startswith(title)]) == 1:
            known[name] = name.removeprefix(fitting[0])
    guessed = {name: _guess_username(name, names) for name in names - known.keys()}
    uses = Counter([*guessed.values(), *set(known.values())])
    doubt = "With no receipt, the Blackboard username is a guess from the file's name."
    return {name: (user, "") for name, user in known.items()} | {
        name: (user if uses[user] == 1 else name, doubt) for name, user in guessed.items()
    }


def _guess_username(name: str, names: set[str]) -> str:
    first, *rest = words = name.split("_")
    alike = [other.split("_")[:-1] for other in names if other.startswith(f"{first}_")]
    if len(alike) > 1:  # the title is what they share
        shared = takewhile(lambda column: len(set(column)) == 1, zip(*alike, strict=False))
        return "_".join(words[len(list(shared)) :])
    return "_".join(rest) if " " in first else rest[-1]


def _home(source: Path) -> str:
    folder = (source if source.is_dir() else source.parent).resolve()
    name = (folder.parent if folder.name == PROBLEMS else folder).name
    return unicodedata.normalize("NFC", os.fsencode(name).decode(errors="replace")) or "learner"


def _by_path(
    files: list[File], depth: int, work: dict[File, set[str]], home: str
) -> dict[File, Owner]:
    """Owners of files with no platform's name: a folder or archive each, or a file each."""

    def below(file: File) -> Place:
        rest = file.place[depth:]
        return rest[1:] if rest[0] == PROBLEMS and len(rest) > 1 else rest

    learning = any(re.match(r"\d\d_.*\.ipynb$", below(file)[0]) for file in files)
    found, folders = {}, defaultdict(list)
    for file in files:
        first, *rest = below(file)
        if not rest and not file.path.is_dir():
            found[file] = Owner(_named_in(first) or home)
        elif first == "solutions" and learning:
            found[file] = Owner(home)
        else:
            name = _named_in(first) or home if is_archive(first) else first
            folders[name].append((file, tuple(rest)))
    for name, inside in folders.items():
        parted = _part(inside, work)
        doubt = ""
        if any(parted.values()):
            doubt = f"{name} may hold several students' work, so its files were kept apart by name."
        elif (most := max(Counter(x for f in parted for x in work[f]).values(), default=0)) > 1:
            doubt = f"{name} holds {most} notebooks of one lesson, taken as one student's attempts."
        for file, path in parted.items():
            alone = len(folders) == 1 and len(parted) == len(files)
            full = "/".join(path if alone and path else (name, *path))
            found[file] = Owner(full, doubt=doubt)
    return found


def _part(inside: list[tuple[File, Place]], work: dict[File, set[str]]) -> dict[File, Place]:
    """The names that part a folder in which one lesson was done under several people's names."""
    signed = defaultdict(set)
    for file, rest in inside:
        if signature := tuple(filter(None, map(_signature, rest))):
            for lesson in work[file]:
                signed[lesson].add(signature)
    if all(len(signatures) == 1 for signatures in signed.values()):
        return {file: () for file, _ in inside}
    groups, found = defaultdict(list), {}
    for file, rest in inside:
        at = next((n for n, part in enumerate(rest) if _signature(part)), len(rest))
        groups[_signature(rest[at]) if rest[at:] else ""].append((file, rest[at + 1 :]))
    for name, group in groups.items():
        for file, path in _part(group, work).items():
            found[file] = (name, *path) if name else path
    return found


def _signature(part: str) -> str:
    """What is left of a name without the lesson and such words as "draft"; perhaps a person."""
    text = re.sub(r"\.(zip|pdf|html|py|txt|docx)$|\(\d+\)", "", part, flags=re.I)
    if lesson := lesson_in(text):
        text = re.sub(re.escape(Path(lesson).name), " ", text, flags=re.I)
    words = [w for w in re.findall(r"[^\W_]+", text) if not _NOT_A_NAME.fullmatch(w.lower())]
    return " ".join(words) if any(not re.fullmatch(r"\d\d?", word) for word in words) else ""


def _stem(name: str) -> str:
    return re.sub(r"(\.ipynb)?\.(ipynb|[a-z0-9]{1,4})$", "", name, flags=re.I) or name


def _named_in(name: str) -> str:
    """The student in the name of a loose file; nothing if it is just the lesson's."""
    stem = _stem(name)
    if not (lesson := lesson_in(stem)):
        return stem
    rest = re.sub(rf"[-_ .]*(?:{Path(lesson).name}|{_SET})[-_ .]*", " ", stem, flags=re.I).strip()
    # "01_markov_chains (2)" may well be another student's, so it keeps a name of its own.
    return stem if re.fullmatch(r"\(\d+\)|\d{1,2}|copy ?\d*", rest, re.I) else rest


def lesson_in(name: str) -> str:
    """The lesson that a name mentions, or its problem set if it also says "problems"."""
    found = [lesson for lesson in reading.exercises() if Path(lesson).name in name.lower()]
    wanted = bool(re.search(_SET, name, re.I))
    return max(found, key=lambda lesson: lesson.startswith(PROBLEMS) == wanted, default="")


def words(name: str) -> list[str]:
    """A name without capitals, accents and punctuation."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


@cache
def spellings(name: str) -> frozenset[str]:
    """``Ada Brook``, ``Brook, Ada`` and ``brookada`` have one in common."""
    parts = words(name)
    return frozenset("".join(parts[n:] + parts[:n]) for n in range(len(parts)))


def _told_apart(found: dict[File, Owner]) -> dict[File, Owner]:
    """Give each student a name of their own, and note those who may be one person."""
    folders = defaultdict(set)
    for file, owner in found.items():
        folders[owner.key].add(_download_of(file))
    namesakes = Counter(name for name, _, _ in folders)
    shown: dict[_Key, str] = {}
    taken = set()
    for key in sorted(folders, key=lambda key: (namesakes[key[0]] > 1 and bool(key[2]), key)):
        name, platform, number = key
        name = f"{name} ({number})" if number and namesakes[name] > 1 else name
        while name in taken:
            name += f" ({platform})"
        taken.add(name)
        shown[key] = name
    sharing = defaultdict(set)
    for key in folders:
        name, platform, number = key
        for sign in spellings(_COPY.sub("", name.rpartition("/")[2])):
            sharing["name", sign].add(key)
        if number:
            sharing[platform, number].add(key)

    def surely_two(a: _Key, b: _Key) -> bool:
        # Moodle numbers its students anew for each assignment.
        lasting = a[1] != "Moodle" or bool(folders[a] & folders[b])
        return bool(a[1]) and a[1] == b[1] and a[2] != b[2] and lasting

    alike: dict[_Key, set[str]] = defaultdict(set)
    for keys in sharing.values():
        for key in keys:
            alike[key] |= {shown[other] for other in keys - {key} if not surely_two(key, other)}
    for file, owner in found.items():
        doubt = owner.doubt
        if others := alike[owner.key]:
            names = sorted({shown[owner.key], *others})
            listed = " and ".join(names[:4]) + " and others" * (len(names) > 4)
            doubt = f"{doubt} {listed} may be one student, but were kept apart.".strip()
        found[file] = Owner(shown[owner.key], owner.label, doubt)
    return found


def _download_of(file: File) -> Place:
    depth = next((n for n, part in enumerate(file.place) if platforms.identify(part)), 0)
    return file.place[:depth]
