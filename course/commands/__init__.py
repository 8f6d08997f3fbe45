"""The ``course`` command. Each subcommand is a module with ``add_arguments`` and ``run``."""

import argparse
import importlib
import io
import sys
from collections.abc import Sequence
from importlib.metadata import version

_COMMANDS = ("start", "update", "new", "build", "slides", "site", "grade")


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="course", description="A course in computational statistics.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=version("compstat-course"))
    subparsers = parser.add_subparsers(dest="command", required=True)
    for name in _COMMANDS:
        module = importlib.import_module(f"{__name__}.{name}")
        about = module.__doc__ or ""
        subparser = subparsers.add_parser(
            name,
            help=about.partition("\n")[0],
            description=about,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand and return its exit status."""
    parser = make_parser()
    args, unknown = parser.parse_known_args(argv)
    if unknown and args.command != "start":
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    args.passthrough = unknown
    if isinstance(sys.stdout, io.TextIOWrapper):  # a student's name may not fit the code page
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(args.run(args))
    except (ValueError, OSError) as error:
        print(f"course {args.command}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
