// Bring a chapter's panels and questions to life.
addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll("figure.panel").forEach(startPanel);
  for (const form of document.querySelectorAll("form.question")) {
    const show = (choice) => {
      for (const verdict of form.querySelectorAll("[data-choice]")) {
        verdict.hidden = verdict.dataset.choice !== choice;
      }
    };
    form.addEventListener("change", () => show(""));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      show(new FormData(form).getAll("choice").join(""));
    });
  }
});
