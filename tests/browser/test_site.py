"""The whole book and every deck in it, in Chromium with no network."""

import contextlib
import io
import os
import re
import tempfile
from functools import cache
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from playwright.sync_api import expect

from course.commands import main
from course.exercises import registry
from tests.browser.deck import open_deck

pytestmark = pytest.mark.slow
REPOSITORY = "https://github.com/an-owner/a.course"
PHONE = {"width": 390, "height": 800}

FAULTS = r"""async () => {
    if (window.MathJax?.startup) await MathJax.startup.promise;
    const article = document.querySelector('main'), faults = [];
    const texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        const text = texts.currentNode;
        if (text.parentElement.closest('code, pre, mjx-container, script, style')) continue;
        const raw = /\\[a-zA-Z(]{2,}|[_^]\{|\$\$|\$[^\d\s][^$]*\$|\*\*\w/;
        if (raw.test(text.data)) faults.push(text.data);
    }
    for (const error of article.querySelectorAll('[data-mjx-error], mjx-merror')) {
        faults.push(error.outerHTML);
    }
    for (const picture of article.querySelectorAll('img')) {
        if (picture.alt.length < 15) faults.push(`No alt text: ${picture.outerHTML.slice(0, 80)}`);
    }
    if (document.documentElement.scrollWidth > innerWidth) faults.push('The page is too wide');
    return faults;
}"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    out = tmp_path_factory.mktemp("mon livre é")
    with pytest.MonkeyPatch.context() as monkeypatch, tempfile.TemporaryFile() as warnings:
        # Coarse pictures of the ends of each control show that it works, in a fraction of the time.
        monkeypatch.setattr("course.commands.slides.frames._DPI", 40)
        with standard_error_into(warnings), contextlib.redirect_stdout(io.StringIO()):
            status = main(["site", "--out", str(out), "--frames", "2", "--repository", REPOSITORY])
        warnings.seek(0)
        (out / "warnings.txt").write_bytes(warnings.read())
    assert status == 0
    return out


@contextlib.contextmanager
def standard_error_into(file):
    """Sphinx runs in a process of its own."""
    kept = os.dup(2)
    os.dup2(file.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


@pytest.fixture
def page(chromium, book):
    """Fails the test if the page complains, or asks for anything outside the book."""
    complaints = []
    with chromium.new_context(viewport=PHONE, offline=True, color_scheme="dark") as context:
        page = context.new_page()
        page.set_default_timeout(120_000)
        inside = ("data:", book.as_uri())
        page.on("request", lambda r: r.url.startswith(inside) or complaints.append(r.url))
        page.on("console", lambda m: m.type == "error" and complaints.append(m.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        yield page
    assert complaints == []


def pages_of(book):
    return [p for p in book.rglob("*.html") if not p.parent.name.startswith(("slides", "_"))]


def test_sphinx_has_no_complaint(book):
    assert (book / "warnings.txt").read_text(encoding="utf-8") == ""


def test_every_page_is_sound_on_a_phone(book, page):
    faults = {}
    for path in pages_of(book):
        page.goto(path.as_uri())
        faults[path.name] = page.evaluate(FAULTS)
    assert len(faults) > 40 and {name: found for name, found in faults.items() if found} == {}


def test_no_link_is_broken(book):
    @cache
    def text(path):
        return re.sub(r'"data:[^"]*"', "", path.read_text(encoding="utf-8"))

    broken = []
    for path in pages_of(book):
        for link in set(
            re.findall(r'<(?:a|link|script|img) [^>]*?(?:href|src)="(.*?)"', text(path))
        ):
            parts = urlsplit(link)
            target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
            anchor = f'id="{unquote(parts.fragment)}"' if parts.fragment else ""
            if not parts.scheme and not (
                target.is_file() and (not anchor or anchor in text(target))
            ):
                broken.append((path.name, link))
    assert broken == []


def test_a_reader_steps_slides_and_answers(book, page):
    page.goto((book / "lessons" / "01_markov_chains.html").as_uri())
    panel = page.locator("figure.panel").first
    readout = panel.locator(".readout > .current")
    panel.get_by_role("button", name="Step").click()
    expect(readout).not_to_contain_text("Step 1:")
    panel.get_by_role("button", name="Back").click()
    expect(readout).to_contain_text("Step 1:")
    panel.get_by_role("button", name="Play").click()
    expect(readout).to_contain_text("Step 20:", timeout=60_000)
    panel.get_by_role("slider").press("Home")
    expect(readout).to_contain_text("Step 1:")

    form = page.locator("form.question").first
    for letter, verdict in (("a", "Not yet"), ("d", "Correct")):
        form.get_by_label(letter).check()
        form.get_by_role("button").click()
        expect(form.locator("[data-choice]:visible")).to_contain_text(verdict)

    worked = page.get_by_text("Any joint probability is a product")
    assert worked.is_hidden()
    page.get_by_text("Worked answer", exact=True).first.click()
    assert worked.is_visible()


def test_search_and_the_phones_menu(book, page):
    page.goto((book / "search.html").as_uri() + "?q=leapfrog")
    page.locator("#search-results a", has_text="Markov chain Monte Carlo").first.wait_for()
    assert page.locator("html").get_attribute("data-theme") == "dark"
    page.locator("button.primary-toggle:visible").click()
    page.get_by_role("link", name="Rare events").locator("visible=true").first.click()
    page.wait_for_url("**/04_rare_events.html")


def test_each_notebook_can_be_downloaded_or_opened_elsewhere(book):
    for name in registry.notebooks():
        chapter = (book / "lessons" / f"{name}.html").read_text(encoding="utf-8")
        assert f"github/an-owner/a.course/blob/gh-pages/colab/{name}.ipynb" in chapter
        assert f"gh/an-owner/a.course/HEAD?urlpath=lab/tree/lessons/{name}.ipynb" in chapter
        plain, hosted = (
            nbformat.read(book / f / f"{name}.ipynb", 4) for f in ("notebooks", "colab")
        )
        assert f"git+{REPOSITORY}" in hosted.cells.pop(1).source and hosted == plain
        assert "Why this works" not in nbformat.writes(plain)


@pytest.mark.parametrize("lesson", registry.lessons())
def test_a_deck_is_fit_to_show(lesson, chromium, book):
    with open_deck(chromium, book / "slides" / f"{lesson}.html") as deck:
        assert deck.panel_slides()
        for index in deck.panel_slides():
            deck.show(index)
            assert deck.controls(), deck.titles[index]
            for control in deck.controls():
                control.evaluate("control => moveControl(control, 0)")
                left = deck.frame()
                control.evaluate("control => moveControl(control, 999)")
                assert deck.frame() != left, deck.titles[index]
        assert deck.problems() == []
