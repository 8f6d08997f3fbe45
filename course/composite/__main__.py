"""Regenerate the stored table: ``python -m course.composite data/composite_table.csv``."""

import argparse
from pathlib import Path

from course.composite import paper_table

SEED = 2020


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m course.composite",
        description="Rerun Table 1 of Huang, Ning, Reid and Chen, and write it as CSV.",
    )
    parser.add_argument("out", type=Path, help="the file to write")
    parser.add_argument("--replicates", type=int, default=5000, help="for each design")
    options = parser.parse_args()
    if options.out.is_dir() or not options.out.parent.is_dir():
        parser.error(f"{options.out} must name a file in a folder that exists")
    try:
        table = paper_table(replicates=options.replicates, seed=SEED)
        table.round(2).to_csv(options.out, index=False, lineterminator="\n")
    except (ValueError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
