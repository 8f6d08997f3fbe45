// Typeset the formulas, fit each slide to its sheet, wire the sliders, and start reveal.js.
(async () => {
  const LARGEST = 34, SMALLEST = 24; // pixels
  const deck = document.querySelector(".reveal");
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];

  // Cut at each \qquad that is outside any group, so that a long formula can take two lines.
  function clauses(tex) {
    const parts = [];
    let depth = 0, start = 0;
    for (const { 0: token, index } of tex.matchAll(/\\[a-zA-Z]+|\\.|[{}]/g)) {
      if (["{", "\\begin", "\\left"].includes(token)) depth++;
      if (["}", "\\end", "\\right"].includes(token)) depth--;
      if (token === "\\qquad" && depth === 0) {
        parts.push(tex.slice(start, index));
        start = index + token.length;
      }
    }
    return [...parts, tex.slice(start)].filter((part) => part.trim());
  }

  function typeset(span) {
    const tex = span.textContent, display = span.classList.contains("display");
    const draw = (part) => MathJax.tex2svg(part, { display }).querySelector("svg");
    const line = (part) => { // a flex item of its own would ignore the formula's baseline
      const holder = document.createElement("span");
      holder.append(draw(part));
      return holder;
    };
    span.replaceChildren(...(display ? clauses(tex).map(line) : [draw(tex)]));
    span.setAttribute("role", "math");
    span.setAttribute("aria-label", tex);
    // Browsers would break the line between a formula and its comma.
    const after = span.nextSibling, stop = after?.data?.match(/^[.,;:?!)]+/);
    if (stop && !display) {
      after.data = after.data.slice(stop[0].length);
      span.append(stop[0]);
      span.classList.add("unbroken");
    }
  }

  const tooTall = (body) => body.scrollHeight > body.clientHeight;
  const tooWide = (body) =>
    [body, ...all(".listing, pre", body)].some((box) => box.scrollWidth > box.clientWidth) ||
    all(".listing.code > div", body).some((line) => line.scrollWidth > line.clientWidth);

  function shrink(body, smallest) {
    for (let size = LARGEST; size >= smallest; size -= 2) {
      body.style.fontSize = `${size}px`;
      if (!tooTall(body) && !tooWide(body)) return true;
    }
    return false;
  }

  function fit(body) {
    body.classList.add("roomy");
    if (shrink(body, LARGEST)) return;
    body.classList.remove("roomy");
    if (shrink(body, SMALLEST)) return;
    body.classList.add("wrap");
    if (!shrink(body, SMALLEST)) squeeze(body);
  }

  // The last resort, for a slide with too much on it: small is better than cut off.
  function squeeze(body) {
    for (let zoom = 0.95; zoom > 0.3 && (tooTall(body) || tooWide(body)); zoom -= 0.05) {
      for (const block of body.children) block.style.zoom = zoom;
    }
  }

  // The speaker's view holds a copy of the deck, whose controls move those that the room sees.
  function wire(panel, number) {
    const controls = all("input, select", panel);
    panel.addEventListener("input", () => {
      const positions = controls.map((control) => control.value);
      if (parent !== window) parent.opener?.postMessage({ panel: number, positions }, "*");
    });
    addEventListener("message", ({ data }) => {
      if (data?.panel !== number) return;
      controls.forEach((control, i) => moveControl(control, data.positions[i]));
    });
    // Give the arrow keys and the space bar back to the deck.
    panel.addEventListener("change", ({ target }) => target.blur());
    panel.addEventListener("click", ({ target }) => target.matches("select, option") || target.blur());
    deck.addEventListener("slidechanged", () => pausePanel(panel));
  }

  function nudge(steps) {
    const control = Reveal.getCurrentSlide().querySelector(".panel :is(input, select)");
    if (control) moveControl(control, Number(control.value) + steps);
  }

  await Promise.all([MathJax.startup.promise, ...[...document.fonts].map((face) => face.load())]);
  all(".sheet .tex").forEach(typeset);
  all(".panel").forEach(startPanel);
  deck.classList.add("measuring");
  all(".sheet .body").forEach(fit);
  deck.classList.remove("measuring");
  all(".panel").forEach(wire);
  all(".slides > section").forEach((section, i, slides) => {
    section.querySelector(".count")?.append(`${i + 1} / ${slides.length}`);
  });
  // Most formulas are in the notes, so those wait until their slide is shown.
  const typesetNotes = ({ currentSlide }) => all(".notes .tex:not([role])", currentSlide).forEach(typeset);
  for (const event of ["ready", "slidechanged"]) deck.addEventListener(event, typesetNotes);
  await Reveal.initialize({
    width: 1280, height: 720, margin: 0, maxScale: 8, center: false, controls: false, hash: true, fragmentInURL: false,
    hashOneBasedIndex: true, transition: "none", scrollActivationWidth: null, plugins: [RevealNotes],
    keyboard: { 38: () => nudge(1), 40: () => nudge(-1) },
  });
})();
