// ipywidgets gives a slider's handle no name and announces its index; a picture gets no alt text.
// This runs as `this` loads inside a panel, and relabels both whenever the panel changes.
const panel = this.closest(".course-panel"), alt = this.dataset.alt;
const set = (node, name, value) => node && node.getAttribute(name) !== value && node.setAttribute(name, value);
const label = () => {
  for (const slider of panel.querySelectorAll(".widget-slider")) {
    const handle = slider.querySelector(".noUi-handle, .ui-slider-handle");
    set(handle, "role", "slider");
    set(handle, "aria-label", slider.querySelector(".widget-label").textContent);
    set(handle, "aria-valuetext", slider.querySelector(".widget-readout").textContent);
  }
  set(panel.querySelector("img"), "alt", alt);
  set(panel.querySelector(".widget-html"), "role", "status");
};
if (panel && !panel.labeller) {
  panel.labeller = new MutationObserver(label);
  panel.labeller.observe(panel, { subtree: true, childList: true, attributeFilter: ["aria-valuetext"] });
  label();
}
