"""Run a lesson in real JupyterLab, work every control, and save screenshots to look through."""

import argparse
import sys
import tempfile
from pathlib import Path

from course.core import bundled
from tests.browser.lab import NO_CHROMIUM, find_chromium, launch_chromium, open_course


def work_controls(lab, panel, folder, name):
    """Take each slider to both ends and each menu through its items; yield what goes wrong."""
    if not panel.locator("img").count():
        yield f"{name} has no picture."
        return
    for number, slider in enumerate(lab.sliders(panel), start=1):
        pictures = set()
        for end, share in (("left", 0), ("right", 1)):
            lab.slide(slider, share)
            pictures.add(lab.picture(panel))
            panel.screenshot(path=folder / f"{name}_slider{number}_{end}.png")
            yield from lab.problems()
        if len(pictures) == 1:
            yield f"{name}: slider {number} gives the same picture at both ends."
    if (back := panel.get_by_role("button", name="Back")).count():
        picture = lab.picture(panel)
        back.first.click()
        lab.settle()
        if lab.picture(panel) == picture:
            yield f"{name}: Back does nothing."
    for number, menu in enumerate(panel.locator("select").all(), start=1):
        for item in range(menu.locator("option").count()):
            menu.select_option(index=item)
            lab.settle()
            panel.screenshot(path=folder / f"{name}_menu{number}_{item + 1}.png")
            yield from lab.problems()


def tour(lab, lesson, path, folder):
    lab.open(path)
    number = lesson.name[:2]
    lab.page.screenshot(path=folder / f"{number}_opened.png")
    yield from lab.problems()
    lab.run_all()
    lab.screenshots(folder, f"{number}_page")
    yield from lab.problems()
    expected = lesson.read_text(encoding="utf-8").count('"@panel(')
    if lab.panels.count() < expected:
        yield f"Only {lab.panels.count()} of {expected} panels appeared."
    for index, panel in enumerate(lab.panels.all(), start=1):
        yield from work_controls(lab, panel, folder, f"{number}_panel{index}")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.browser.tour", description=__doc__)
    parser.add_argument("lesson", metavar="NN", help="as in 03, problems/03 or solutions/03")
    parser.add_argument("folder", metavar="OUTDIR", type=Path, help="where the screenshots go")
    args = parser.parse_args()
    inner, _, number = args.lesson.rpartition("/")
    root = bundled.folder("lessons")
    home = root.parent if inner.startswith("solutions") else root
    lesson = next((home / inner).glob(f"{number:0>2}_*.ipynb"), None)
    if lesson is None:
        parser.error(f"there is no lesson {args.lesson}")
    if find_chromium() is None:
        parser.error(NO_CHROMIUM)
    args.folder.mkdir(parents=True, exist_ok=True)
    problems, path = set(), lesson.relative_to(home).as_posix()
    with (
        tempfile.TemporaryDirectory() as scratch,
        launch_chromium() as browser,
        open_course(browser, Path(scratch)) as lab,
    ):
        for problem in tour(lab, lesson, path, args.folder):
            if problem not in problems:
                problems.add(problem)
                print(problem, flush=True)
    print(f"{len(problems)} problem(s). Screenshots are in {args.folder}.")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
