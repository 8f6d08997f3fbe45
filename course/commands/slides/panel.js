// Sliders, menus and step buttons over a grid of pictures that were drawn beforehand.
const PLAY_MILLISECONDS = 900;
const playing = new Map(); // panel → timer

const lastPosition = (control) => (control.options ? control.options.length - 1 : Number(control.max));

function moveControl(control, position) {
  control.value = Math.max(0, Math.min(Number(position), lastPosition(control)));
  control.dispatchEvent(new Event("input", { bubbles: true }));
}

function pausePanel(panel) {
  clearInterval(playing.get(panel));
  playing.delete(panel);
  panel.querySelectorAll("button[value=play]").forEach((button) => (button.textContent = "Play"));
}

function startPanel(panel) {
  const controls = [...panel.querySelectorAll("input, select")];
  const choose = (holder, chosen) =>
    [...holder.children].forEach((child, i) => child.classList.toggle("current", i === chosen));

  function show() {
    let frame = 0; // the frames are in row-major order
    for (const control of controls) {
      frame = frame * (lastPosition(control) + 1) + Number(control.value);
      const values = control.parentElement.querySelector("output");
      if (!values) continue;
      choose(values, Number(control.value));
      control.setAttribute("aria-valuetext", values.children[control.value].textContent);
    }
    panel.querySelectorAll(".pictures, .readout").forEach((holder) => choose(holder, frame));
  }

  function press(button) {
    const slider = button.parentElement.querySelector("input"), wasPlaying = playing.has(panel);
    const atEnd = () => slider.valueAsNumber === lastPosition(slider);
    pausePanel(panel);
    if (button.value !== "play") return moveControl(slider, slider.valueAsNumber + Number(button.value));
    if (wasPlaying) return;
    if (atEnd()) moveControl(slider, 0);
    button.textContent = "Pause";
    playing.set(panel, setInterval(() => {
      moveControl(slider, slider.valueAsNumber + 1);
      if (atEnd()) pausePanel(panel);
    }, PLAY_MILLISECONDS));
  }

  panel.addEventListener("input", show);
  panel.querySelectorAll("button").forEach((button) => button.addEventListener("click", () => press(button)));
  show();
}
