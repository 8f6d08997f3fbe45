"""Build the whole course as a static book: lessons, problem sets, decks, manual and reference.

It needs no network to build or to read. Open DIR/index.html, or put DIR on any web server.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from course.commands import slides
from course.commands.extras import require

_LIST = ".course-site"  # the files that the last build wrote


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="the folder for the book"
    )
    parser.add_argument(
        "--repository",
        metavar="URL",
        help="such as https://github.com/OWNER/NAME; adds links to Colab and Binder",
    )
    parser.add_argument("--no-solutions", action="store_true", help="leave the worked answers out")
    slides.add_frames_argument(parser)


def run(args: argparse.Namespace) -> int:
    from course.commands.site import hosting

    slides.require_frames(args.frames)
    repository = hosting.Repository.at(args.repository) if args.repository else None
    _require_room(args.out)
    for module in ("markdown_it", "jupytext", "myst_nb", "sphinx_book_theme"):
        require(module, extra="site")

    from course.commands.site import sources

    with tempfile.TemporaryDirectory() as scratch:
        source, html = Path(scratch, "source"), Path(scratch, "html")
        sources.gather(source, args.frames, repository, answers=not args.no_solutions)
        print("running Sphinx", flush=True)
        trees = Path(scratch, "doctrees")
        command = [sys.executable, "-P", "-m", "sphinx", "-q", "-d", trees, source, html]
        if subprocess.run(list(map(str, command)), check=False).returncode:
            raise ValueError(f"Sphinx failed, so {args.out} was left as it was.")
        _publish(html, args.out)
    print(f"wrote {args.out / 'index.html'}")
    return 0


def _require_room(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise ValueError(f"{out} is a file. Give --out a folder.")
    in_use = out.exists() and any(not path.name.startswith(".") for path in out.iterdir())
    if in_use and not (out / _LIST).exists():
        raise ValueError(f"{out} holds files that are not from this command. Choose another --out.")


def _publish(html: Path, out: Path) -> None:
    """Replace the last build, whose leftovers might hold answers. Other files stay."""
    if (out / _LIST).exists():
        written = set((out / _LIST).read_text(encoding="utf-8").splitlines())
        for path in list(out.rglob("*")):
            if path.is_file() and path.relative_to(out).as_posix() in written:
                path.unlink()
    names = sorted(path.relative_to(html).as_posix() for path in html.rglob("*") if path.is_file())
    out.mkdir(parents=True, exist_ok=True)
    (out / _LIST).write_text("\n".join(names), encoding="utf-8")
    shutil.copytree(html, out, dirs_exist_ok=True, copy_function=shutil.copyfile)
