"use strict";
let chosen = null;

function choose(route) {
  chosen = route === chosen ? null : route;
  document.body.classList.toggle("choosing", chosen !== null);
  for (const part of document.querySelectorAll("[data-route]")) {
    const is = part.dataset.route === chosen;
    part.classList.toggle("chosen", is);
    part.querySelector("button")?.setAttribute("aria-expanded", is);
  }
}

document.body.classList.add("folded");
document.addEventListener("click", (event) => {
  const onMap = event.target.closest(".map");
  if (!onMap && !event.target.closest("button")) return;
  choose(event.target.closest("[data-route]")?.dataset.route ?? null);
  document.querySelector("article.chosen")?.scrollIntoView({ block: "nearest" });
});
document.addEventListener("keydown", (event) => event.key === "Escape" && choose(null));
