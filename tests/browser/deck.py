"""Open a slide deck in Chromium with no network, and find what is wrong with it."""

from contextlib import contextmanager

SMALLEST_TEXT = 17  # pixels at 1280×720; the footer is exempt
SMALLEST_FORMULA = 17

_FAULTS = r"""([smallestText, smallestFormula]) => {
    const slide = Reveal.getCurrentSlide(), body = slide.querySelector('.body'), faults = new Set();
    const room = body.getBoundingClientRect();
    const outside = (box, limit) => box.width && (box.left < limit.left - 2 ||
        box.right > limit.right + 2 || box.top < limit.top - 4 || box.bottom > limit.bottom + 4);
    if (outside(room, {left: 0, top: 0, right: 1280, bottom: 720})) faults.add('is off the screen');
    if (!slide.querySelector('h1, h2').textContent.trim()) faults.add('has no title');
    if (!body.textContent.trim() && !body.querySelector('img, svg')) faults.add('is empty');
    const size = parseFloat(body.style.fontSize) * body.firstElementChild?.currentCSSZoom;
    if (size < 26) faults.add('is crowded');
    for (const node of body.querySelectorAll(':not(svg *)')) {
        if (outside(node.getBoundingClientRect(), room)) faults.add('overflows');
    }
    const texts = document.createTreeWalker(slide, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        const text = texts.currentNode, parent = text.parentElement;
        if (!text.data.trim() || parent.closest('svg')) continue;
        const tex = /\\[a-zA-Z]{2,}|[_^]\{|\$[^\d\s]|\ue000/;
        if (!parent.closest('code, .listing') && tex.test(text.data)) {
            faults.add(`has raw TeX: ${text.data}`);
        }
        if (!body.contains(parent)) continue;
        const range = new Range();
        range.selectNode(text);
        if (outside(range.getBoundingClientRect(), room)) faults.add('overflows');
        const size = parseFloat(getComputedStyle(parent).fontSize) * parent.currentCSSZoom;
        if (size < smallestText) faults.add('has text too small to read');
    }
    for (const formula of slide.querySelectorAll('.tex')) {
        if (!formula.querySelector('svg') || formula.querySelector('[data-mjx-error]')) {
            faults.add(`has a broken formula: ${formula.ariaLabel ?? formula.textContent}`);
        }
    }
    for (const svg of body.querySelectorAll('.display > span > svg')) {
        const em = 1000 * svg.getBoundingClientRect().width / svg.viewBox.baseVal.width;
        if (em < smallestFormula) faults.add('has a formula too small to read');
    }
    for (const picture of body.querySelectorAll('img')) {
        if (!picture.naturalWidth) faults.add('has a broken picture');
    }
    return [...faults];
}"""


@contextmanager
def open_deck(browser, path):
    with browser.new_context(viewport={"width": 1280, "height": 720}, offline=True) as context:
        yield Deck(context.new_page(), path.resolve().as_uri())


class Deck:
    def __init__(self, page, address):
        self.page, self.address, self.complaints = page, address, []
        page.set_default_timeout(120_000)
        page.context.on("request", self._note_request)
        page.on("console", self._note_message)
        page.on("pageerror", lambda error: self.complaints.append(f"Script error: {error}"))
        page.goto(address)
        page.wait_for_selector(".reveal.ready", state="attached")
        page.add_style_tag(content=".reveal .fragment { transition: none }")
        self.titles = page.locator(".sheet > :is(h1, h2)").all_text_contents()

    def show(self, index):
        """Go to a slide, with all its steps in view."""
        self.page.evaluate("index => Reveal.slide(index, 0, 99)", index)

    def problems(self):
        """One script visits all the slides, which spares the browser from painting each."""
        found = self.page.evaluate(
            f"sizes => Reveal.getSlides().map((_, i) => (Reveal.slide(i), ({_FAULTS})(sizes)))",
            [SMALLEST_TEXT, SMALLEST_FORMULA],
        )
        return self.complaints + [
            f"Slide {index + 1} ({self.titles[index]}) {fault}"
            for index, faults in enumerate(found)
            for fault in faults
        ]

    def panel_slides(self):
        return self.page.evaluate(
            "Reveal.getSlides().flatMap((slide, i) => slide.querySelector('.panel') ? [i] : [])"
        )

    def frame(self):
        """The readout that is on show, and the picture above it."""
        panel = self.page.locator("section.present .panel")
        readout = panel.locator(".readout > .current").text_content()
        return readout, panel.locator("img:visible").evaluate("picture => picture.src")

    def controls(self):
        return self.page.locator("section.present :is(input, select)").all()

    def _note_request(self, request):
        if not request.url.startswith(("data:", self.address)):
            self.complaints.append(f"Request to {request.url}")

    def _note_message(self, message):
        if message.type in ("error", "warning"):
            self.complaints.append(f"Console: {message.text}")
