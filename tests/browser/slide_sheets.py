"""Save every slide of a deck on contact sheets to look through, and list its faults."""

import argparse
import io
import sys
from pathlib import Path

from PIL import Image

from tests.browser.deck import open_deck
from tests.browser.lab import NO_CHROMIUM, find_chromium, launch_chromium

COLUMNS, ROWS, WIDTH, HEIGHT, GAP = 3, 4, 640, 360, 8


def save_sheets(pictures, folder, name):
    for number, first in enumerate(range(0, len(pictures), COLUMNS * ROWS), start=1):
        batch = pictures[first : first + COLUMNS * ROWS]
        rows = -(-len(batch) // COLUMNS)
        sheet = Image.new("RGB", (COLUMNS * (WIDTH + GAP), rows * (HEIGHT + GAP)), "grey")
        for place, picture in enumerate(batch):
            row, column = divmod(place, COLUMNS)
            corner = (column * (WIDTH + GAP) + GAP // 2, row * (HEIGHT + GAP) + GAP // 2)
            sheet.paste(picture.resize((WIDTH, HEIGHT), Image.Resampling.LANCZOS), corner)
        sheet.save(folder / f"{name}_{number}.png")


def main():
    parser = argparse.ArgumentParser("python -m tests.browser.slide_sheets", description=__doc__)
    parser.add_argument("deck", metavar="DECK", type=Path, help="a file from `course slides`")
    parser.add_argument("folder", metavar="OUT", type=Path, help="where the sheets go")
    args = parser.parse_args()
    if not args.deck.is_file() or args.deck.name == "index.html":
        parser.error(f"{args.deck} is not a deck")
    if find_chromium() is None:
        parser.error(NO_CHROMIUM)
    args.folder.mkdir(parents=True, exist_ok=True)
    pictures = []
    with launch_chromium() as browser, open_deck(browser, args.deck) as deck:
        for index in range(len(deck.titles)):
            deck.show(index)
            pictures.append(Image.open(io.BytesIO(deck.page.screenshot(type="jpeg", quality=92))))
        problems = deck.problems()
    save_sheets(pictures, args.folder, args.deck.stem)
    print(*problems, f"{len(pictures)} slides, {len(problems)} problem(s).", sep="\n")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
