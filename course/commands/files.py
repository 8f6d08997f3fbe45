"""Write a file whole or not at all, even if the power fails."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def create(path: Path, content: bytes) -> bool:
    """Write a new file. Returns False, and changes nothing, if the name is taken."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with _draft(path, content) as draft:
        try:
            os.link(draft, path)  # unlike a rename, it refuses a name that is taken
        except OSError:
            if os.path.lexists(path):
                return False
            draft.rename(path)  # a file system without links
    return True


def replace(path: Path, content: bytes, *, expected: bytes) -> bool:
    """Rewrite a file. Returns False, and changes nothing, unless it still holds ``expected``."""
    path = path.resolve()
    with _draft(path, content) as draft:
        shutil.copymode(path, draft)
        if path.read_bytes() != expected:
            return False
        draft.replace(path)
    return True


@contextmanager
def _draft(path: Path, content: bytes) -> Iterator[Path]:
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        draft.unlink(missing_ok=True)
