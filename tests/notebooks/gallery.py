"""``python -m tests.notebooks.gallery LESSON OUT``: every figure, and every panel's extremes."""

import io
import sys
from pathlib import Path

from PIL import Image, ImageDraw

from tests.notebooks.replay import describe, extremes, replay

WIDTH = 900
PER_SHEET = 8


def write_sheets(pictures, stem):
    for first in range(0, len(pictures), PER_SHEET):
        tiles = []
        for label, png in pictures[first : first + PER_SHEET]:
            picture = Image.open(io.BytesIO(png))
            picture.thumbnail((WIDTH, 4 * WIDTH), Image.Resampling.LANCZOS)
            tiles.append((label, picture))
        rows = [tiles[i : i + 2] for i in range(0, len(tiles), 2)]
        heights = [24 + max(picture.height for _, picture in row) for row in rows]
        sheet = Image.new("RGB", (2 * WIDTH + 10, sum(heights)), "#dddddd")
        for index, row in enumerate(rows):
            for column, (label, picture) in enumerate(row):
                left, top = column * (WIDTH + 10), sum(heights[:index])
                ImageDraw.Draw(sheet).text((left + 4, top + 4), label[:120], "black", font_size=14)
                sheet.paste(picture, (left, top + 24))
        sheet.save(path := f"{stem}-{first // PER_SHEET + 1}.png")
        print(path)


def main(lesson, out):
    Path(out).mkdir(parents=True, exist_ok=True)
    run = replay(lesson)
    lesson = lesson.replace("/", "_")
    write_sheets([(c.caption, png) for c, png in run.stills], Path(out, f"{lesson}-figures"))
    frames = []
    for panel in run.panels:
        for positions in [{}, *extremes(panel)]:
            png, summary = panel.frame(**positions)
            print(f"{describe(panel, positions)}: {summary}")
            frames.append((describe(panel, positions), png))
    write_sheets(frames, Path(out, f"{lesson}-panels"))


if __name__ == "__main__":
    main(*sys.argv[1:])
