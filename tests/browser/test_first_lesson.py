"""A newcomer's first ten minutes, in real JupyterLab."""

import re
import shutil

import pytest
from playwright.sync_api import expect

from course.core import bundled
from tests.browser.lab import FOLDER, open_course

pytestmark = pytest.mark.slow

WRONG = "def standard_error(draws): return draws.std(ddof=1)"
RIGHT = "def standard_error(draws): return (draws.var(ddof=1) / draws.size) ** 0.5"
STEPPER = (
    "from course.notebook import stepper; _ = panel('A dot.', k=stepper('k', range(4)))"
    "(lambda ax, k: ax.plot(k, k, 'o') and f'At step {k}')"
)


def assert_still_picture(lab):
    expect(lab.notebook.locator(".jp-OutputArea .jp-RenderedImage img").first).to_be_visible()
    expect(lab.notebook.get_by_text("darts are inside, so the estimate is 3").last).to_be_visible()
    assert lab.panels.count() == 0
    assert lab.problems() == []


def test_read_run_slide_and_answer(chromium, tmp_path):
    with open_course(chromium, tmp_path) as lab:
        assert lab.path == "00_start_here.ipynb"
        assert_still_picture(lab)

        lab.run_all()
        assert lab.problems() == []
        panel = lab.panels.first
        expect(panel.locator("img")).to_be_visible()
        picture, summary = lab.picture(panel), panel.locator(".widget-html").inner_text()
        lab.slide(lab.sliders(panel)[0], 1)
        expect(panel.locator(".widget-html")).not_to_have_text(summary)
        assert lab.picture(panel) != picture
        handle = panel.get_by_role("slider").first  # what a screen reader is told
        expect(handle).to_have_accessible_name(panel.locator(".widget-label").first.inner_text())
        reading = panel.locator(".widget-readout").first.inner_text()
        expect(handle).to_have_attribute("aria-valuetext", reading)
        expect(panel.locator("img")).to_have_accessible_name(re.compile("darts", re.I))

        expect(lab.checks.first).to_contain_text("Not answered yet")
        cell = lab.answer_cells()[0]
        lab.answer(cell, WRONG)
        expect(lab.checks.first).to_contain_text("Not yet")
        lab.answer(cell, RIGHT)
        expect(lab.checks.first).to_contain_text("Correct")
        lab.answer(lab.answer_cells()[2], 'two_runs = "d"')
        expect(lab.checks.last).to_contain_text("same side of the truth")
        assert lab.problems() == []

        lab.answer(lab.notebook.locator(".jp-CodeCell", has_text="if passes("), STEPPER)
        stepped = lab.panels.last
        stepped.get_by_role("button", name="Step").click()
        expect(stepped).to_contain_text("At step 1")
        stepped.locator(".widget-play button").first.click()
        expect(stepped).to_contain_text("At step 3")

        lab.command("docmanager:save")
        assert RIGHT in (tmp_path / FOLDER / lab.path).read_text(encoding="utf-8")

    with open_course(chromium, tmp_path) as lab:  # the next day
        expect(lab.answer_cells()[0]).to_contain_text(RIGHT)
        assert_still_picture(lab)


def test_a_lesson_saved_in_plain_jupyterlab_reopens_whole(chromium, tmp_path, monkeypatch):
    monkeypatch.delenv("COURSE_PROGRESS")  # with an empty cache, the note on compiling shows
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / FOLDER).mkdir()
    shutil.copy(bundled.folder("lessons") / "00_start_here.ipynb", tmp_path / FOLDER)
    settings = tmp_path / "jupyter_config_dir/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_bytes(b'{"fetchNews": "false"}')
    options = ("--no-browser", "--allow-root", "--LabApp.default_url=/lab/tree/00_start_here.ipynb")
    options += ("--LabApp.news_url=None", "--LabApp.extension_manager=readonly")  # no network
    options += ("--LanguageServerManager.autodetect=False",)
    options += ("--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",)
    with open_course(chromium, tmp_path, *options, command=["jupyterlab"]) as lab:
        lab.run_all()
        # The note is on screen too briefly to wait for, but its closed widget stays in the model.
        held = lab.page.evaluate("jupyterapp.shell.currentWidget.model.toString()")
        assert "Compiling markov" in held
        expect(lab.panels.first.locator("img")).to_be_visible()
        lab.command("docmanager:save")
    with open_course(chromium, tmp_path, *options, command=["jupyterlab"]) as lab:
        assert_still_picture(lab)
