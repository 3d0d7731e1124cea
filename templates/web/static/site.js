// The little that htmx and plain HTML do not cover.
"use strict";

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-submit]")) target.form.requestSubmit();
  if (target.matches("[data-select-all]")) {
    for (const box of document.querySelectorAll("input[form=bulk][name=number]:not([data-answered])")) box.checked = target.checked;
  }
});

document.addEventListener("keydown", (event) => {
  const search = document.querySelector("input[type=search]");
  if (event.key === "/" && search && !event.target.matches("input, textarea, select")) {
    event.preventDefault();
    search.focus();
  }
});

function reveal() {
  const target = document.getElementById(location.hash.slice(1));
  for (let part = target; part; part = part.parentElement) if (part.matches("details")) part.open = true;
  target?.scrollIntoView();
}
addEventListener("hashchange", reveal);
addEventListener("DOMContentLoaded", reveal);

for (const failure of ["htmx:sendError", "htmx:responseError"]) {
  document.addEventListener(failure, ({ target }) => {
    const note = target.querySelector(":scope > .note");
    if (note) note.replaceChildren(document.getElementById("no-answer").content.cloneNode(true));
  });
}

// A form's token belongs to one sign-in. After a refusal it is fetched anew, so the text survives.
document.addEventListener("htmx:confirm", (event) => {
  const form = event.target;
  if (!form.querySelector(":scope > .note .banner.bad") || !form.elements?.csrf) return;
  event.preventDefault();
  fetch("/form-token", { redirect: "manual" })
    .then(async (reply) => {
      if (!reply.ok) return;
      const token = await reply.text();
      for (const field of document.querySelectorAll("input[name=csrf]")) field.value = token;
    })
    .finally(() => event.detail.issueRequest());
});
