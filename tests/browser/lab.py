"""Drive a real JupyterLab in Chromium, much as a learner does."""

import json
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from tests.browser.server import PATIENCE_SECONDS, course_start, free_port

FOLDER = "mon cours é"
NO_CHROMIUM = (
    "Chromium is not on PATH. On Debian: sudo apt-get install chromium. "
    "Elsewhere, put Chromium or Google Chrome on PATH."
)
_NOTEBOOK = "window.jupyterapp?.shell.currentWidget"
_KERNEL = f"{_NOTEBOOK}?.sessionContext?.session?.kernel"


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def launch_chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium())
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def open_course(browser, home, *options, command=("course", "start")):
    """Run ``course start``, or another server, in ``home`` and follow the link that it prints."""
    # JupyterLab may leave the cells that are off screen out of the page, where no test finds them.
    settings = home / "jupyter_config_dir/lab/user-settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True, exist_ok=True)
    whole_page = json.dumps({"windowingMode": "none"})
    (settings / "tracker.jupyterlab-settings").write_text(whole_page, encoding="utf-8")
    options += ("--port", free_port(), "--expose-app-in-browser")
    with (
        course_start(home, FOLDER, *options, command=command) as server,
        browser.new_context(viewport={"width": 1280, "height": 1400}) as context,
    ):
        yield Lab(context.new_page(), server.link)


class Lab:
    """A JupyterLab page, and the notebook that is in front."""

    def __init__(self, page, link):
        self.page, self.outside_requests = page, []
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        expect.set_options(timeout=1000 * PATIENCE_SECONDS)
        page.route(lambda url: urlsplit(url).netloc != urlsplit(link).netloc, self._refuse)
        page.goto(link)
        self._wait_until_open()

    @property
    def path(self):
        return self.page.evaluate(f"{_NOTEBOOK}.context.path")

    def open(self, path):
        self.command("docmanager:open", path=path)
        self.page.wait_for_function(f"path => {_NOTEBOOK}?.context?.path === path", arg=path)
        self._wait_until_open()

    def command(self, name, **arguments):
        """Do what a menu item does, and wait for it to finish."""
        script = "async ([name, args]) => { await jupyterapp.commands.execute(name, args) }"
        self.page.evaluate(script, [name, arguments])

    def run_all(self):
        self.page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        self.settle()

    def settle(self):
        """Wait for the kernel to finish all that it has been asked, and for the page to show it."""
        frames = "await new Promise(done => setTimeout(() => requestAnimationFrame(done), 300))"
        self.page.evaluate(
            f"""() => {{
                window.settled = false;
                (async () => {{
                    {frames};
                    await {_KERNEL}.requestExecute({{code: '', silent: true}}).done;
                    {frames};
                    window.settled = true;
                }})();
            }}"""
        )
        self.page.wait_for_function("window.settled")

    def answer_cells(self):
        """The cells that a learner is to fill in."""
        marks = self.page.evaluate(
            f"[...{_NOTEBOOK}.model.cells].map(cell => !!cell.getMetadata('nbgrader')?.solution)"
        )
        return [self.notebook.locator(".jp-Cell").nth(i) for i, mark in enumerate(marks) if mark]

    def answer(self, cell, code):
        """Type over a cell, then run it and the check below it."""
        cell.locator(".cm-content").click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(code)
        for _ in range(2):
            self.page.keyboard.press("Shift+Enter")
            self.settle()

    def slide(self, slider, share):
        """Drag a slider's handle to a share of its length: 0 is the left end and 1 the right."""
        slider.evaluate("node => node.scrollIntoView({block: 'center'})")
        slider.locator(".noUi-handle, .ui-slider-handle").hover()
        track = slider.bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + share * track["width"], track["y"], steps=3)
        self.page.mouse.up()
        self.settle()
        self.settle()  # a slider holds back its last value until the kernel has taken the first

    def sliders(self, panel):
        return panel.locator(".noUi-target, .ui-slider").all()  # ipywidgets 8, and 7

    def picture(self, panel):
        """A fingerprint of the pixels that the panel shows."""
        return panel.locator("img").evaluate(
            """async image => {
                await image.decode();
                const canvas = new OffscreenCanvas(image.naturalWidth, image.naturalHeight);
                const pen = canvas.getContext('2d');
                pen.drawImage(image, 0, 0);
                const pixels = pen.getImageData(0, 0, canvas.width, canvas.height).data;
                return pixels.reduce((hash, byte) => (Math.imul(hash, 31) + byte) | 0, 0);
            }"""
        )

    def problems(self):
        """The text of every error, warning, broken widget, formula or picture that is on show."""
        selectors = [
            "[data-mime-type='application/vnd.jupyter.stderr']",
            "[data-mime-type='application/vnd.jupyter.error']",
            ".jp-OutputArea-output:text-matches('Error displaying widget|Loading widget')",
            ".jupyter-widgets-error-widget",
            ".course-panel .widget-html:has-text('Not redrawn')",
            "mjx-merror",
        ]
        found = self.notebook.locator(", ".join(selectors)).all_text_contents()
        found += self.notebook.locator("img[src]").evaluate_all(
            "all => all.filter(i => i.complete && !i.naturalWidth).map(i => `No picture: ${i.alt}`)"
        )
        found += self.notebook.locator(".course-panel .widget-label").evaluate_all(
            "all => all.filter(l => l.scrollWidth > l.clientWidth).map(l => `Cut: ${l.innerText}`)"
        )
        found += self.page.locator(".jp-Dialog, .Toastify__toast").all_text_contents()
        return found + [f"Request to {url}" for url in self.outside_requests]

    def screenshots(self, folder, prefix):
        """Save the notebook from top to bottom, a screenful to a file."""
        scroller = self.notebook.locator(".jp-WindowedPanel-outer")
        height = scroller.evaluate("node => node.clientHeight")
        end = self.notebook.locator(".jp-Cell").last.evaluate("n => n.offsetTop + n.offsetHeight")
        for number, top in enumerate(range(0, end, height - 60), start=1):
            scroller.evaluate("(node, top) => node.scrollTo(0, top)", top)
            self.page.wait_for_timeout(300)
            scroller.screenshot(path=folder / f"{prefix}_{number:02}.png")

    def _refuse(self, route):
        self.outside_requests.append(route.request.url)
        route.abort()

    def _wait_until_open(self):
        self.page.wait_for_function(f"{_KERNEL}?.status === 'idle'")
        self.notebook = self.page.locator("#" + self.page.evaluate(f"{_NOTEBOOK}.id"))
        self.panels = self.notebook.locator(".course-panel")
        self.checks = self.notebook.locator(".course-check")
        self.page.locator("#jupyterlab-splash").wait_for(state="detached")
        self.settle()
