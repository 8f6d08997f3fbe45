"""Pick lessons by what people type: ``3``, ``03``, ``03_gibbs_regression`` or a file name."""

from collections.abc import Sequence
from pathlib import Path


def select(folder: Path, suffix: str, wanted: Sequence[str] = ()) -> list[Path]:
    """The ``NN_name`` files of ``folder`` that were asked for; all of them if none was."""
    files = sorted(folder.glob(f"[0-9][0-9]_*{suffix}"))
    chosen = set()
    for word in wanted:
        stem = Path(word).stem
        found = [f for f in files if stem in (f.stem, f.stem[3:]) or stem.zfill(2) == f.stem[:2]]
        if not found:
            raise ValueError(f"no lesson {word!r}. There are: {', '.join(f.stem for f in files)}")
        chosen.update(found)
    return sorted(chosen) if wanted else files
