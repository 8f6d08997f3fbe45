// Typeset the formulas, fit each slide to its sheet, wire the sliders, and start reveal.js.
(async () => {
  const LARGEST = 34, COMFORTABLE = 26, SMALLEST = 22; // pixels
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

  // Remove the last item, row or line of a block, and put it first in the block's continuation.
  function moveLastPart(block, continuation) {
    const holder = (node) => node.querySelector("tbody") ?? node;
    holder(continuation).prepend(holder(block).lastElementChild);
    if (block.matches("ol")) continuation.start = block.start + block.children.length;
  }

  function parts(block) {
    const holder = block.querySelector("tbody") ?? (block.matches("ul, ol, .listing, blockquote") && block);
    return holder ? holder.children.length : 1;
  }

  // Move the end of an overfull slide to a new one: whole blocks if possible, else part of one.
  function split(section, body) {
    const next = section.cloneNode(true), rest = next.querySelector(".body");
    rest.replaceChildren();
    rest.classList.remove("wrap");
    body.style.fontSize = `${COMFORTABLE}px`;
    const blocks = () => all(":scope > :not(.lead)", body);
    while (tooTall(body) && blocks().length > 1) {
      do rest.prepend(body.lastElementChild);
      while (body.lastElementChild.matches(".lead"));
    }
    const block = body.lastElementChild, count = parts(block);
    if (tooTall(body) && count > 1) {
      const continuation = block.cloneNode(true);
      (continuation.querySelector("tbody") ?? continuation).replaceChildren();
      all("table ~ *", block).forEach((note) => note.remove()); // they stay under the last rows
      do moveLastPart(block, continuation);
      while (tooTall(body) && parts(block) > 1);
      const even = Math.ceil(count / Math.ceil(count / parts(block)));
      while (parts(block) > even) moveLastPart(block, continuation);
      rest.prepend(continuation);
    }
    if (!rest.children.length) return null;
    const title = next.querySelector("h1, h2");
    if (!title.querySelector("small")) title.insertAdjacentHTML("beforeend", " <small>continued</small>");
    section.after(next);
    return next;
  }

  function fit(section) {
    const body = section.querySelector(".body"), optional = body.querySelector(".optional");
    body.classList.add("roomy");
    if (shrink(body, LARGEST)) return;
    body.classList.remove("roomy");
    if (optional && shrink(body, COMFORTABLE)) return;
    optional?.remove();
    // Code and results are worth keeping whole; for ideas, two slides beat small print.
    const smallest = section.querySelector(".idea") ? COMFORTABLE : SMALLEST;
    if (shrink(body, smallest)) return;
    if (tooWide(body)) body.classList.add("wrap");
    if (shrink(body, smallest)) return;
    const next = split(section, body);
    if (!shrink(body, SMALLEST)) squeeze(body);
    if (next) fit(next);
  }

  // The last resort, for one paragraph or a wide table: small is better than cut off.
  function squeeze(body) {
    for (let zoom = 0.95; zoom > 0.3 && (tooTall(body) || tooWide(body)); zoom -= 0.05) {
      for (const block of body.children) block.style.zoom = zoom;
    }
  }

  function showFrame(panel) {
    const slider = panel.querySelector("input");
    for (const frames of all(".frames", panel)) {
      [...frames.children].forEach((frame, i) => frame.classList.toggle("current", i === slider.valueAsNumber));
    }
    slider.setAttribute("aria-valuetext", panel.querySelector("output .current").textContent);
  }

  // The speaker's view holds a copy of the deck, whose sliders move those that the room sees.
  function wire(panel, number) {
    const slider = panel.querySelector("input");
    slider.addEventListener("input", () => {
      showFrame(panel);
      if (parent !== window) parent.opener?.postMessage({ panel: number, position: slider.value }, "*");
    });
    slider.addEventListener("pointerup", () => slider.blur()); // give the arrow keys back
    addEventListener("message", ({ data }) => {
      if (data?.panel !== number) return;
      slider.value = data.position;
      showFrame(panel);
    });
  }

  function nudge(steps) {
    const slider = Reveal.getCurrentSlide().querySelector(".panel input");
    slider?.stepUp(steps);
    slider?.dispatchEvent(new Event("input"));
  }

  await Promise.all([MathJax.startup.promise, ...[...document.fonts].map((face) => face.load())]);
  all(".sheet .tex").forEach(typeset);
  all(".panel").forEach(showFrame);
  const deck = document.querySelector(".reveal");
  deck.classList.add("measuring");
  all(".slides > section").forEach(fit);
  deck.classList.remove("measuring");
  all(".panel").forEach(wire);
  all(".slides > section").forEach((section, i, slides) => {
    section.querySelector(".count")?.append(`${i + 1} / ${slides.length}`);
  });
  // Most formulas are in the notes, so those wait until their slide is shown.
  const typesetNotes = ({ currentSlide }) => all(".notes .tex:not([role])", currentSlide).forEach(typeset);
  for (const event of ["ready", "slidechanged"]) deck.addEventListener(event, typesetNotes);
  await Reveal.initialize({
    width: 1280, height: 720, margin: 0, maxScale: 8, center: false, controls: false, hash: true,
    hashOneBasedIndex: true, transition: "none", scrollActivationWidth: null, plugins: [RevealNotes],
    keyboard: { 38: () => nudge(1), 40: () => nudge(-1) },
  });
})();
