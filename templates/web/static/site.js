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

// The sums of the lines ticked on the pairing screen. Money is whole numbers here, never floats.
const PLACES = 12;

function inUnits(text) {
  const [whole, fraction = ""] = text.split(".");
  return BigInt(whole + fraction.padEnd(PLACES, "0").slice(0, PLACES));
}

function asMoney(units) {
  const digits = (units < 0n ? -units : units).toString().padStart(PLACES + 1, "0");
  const whole = BigInt(digits.slice(0, -PLACES)).toLocaleString(document.documentElement.lang);
  const fraction = digits.slice(-PLACES).replace(/0+$/, "").padEnd(2, "0");
  return (units < 0n ? "−" : "") + whole + (document.documentElement.lang === "ru" ? "," : ".") + fraction;
}

function showSums() {
  const bar = document.getElementById("picked");
  if (!bar) return;
  const ticked = (side) => [...document.querySelectorAll(`[data-side=${side}] [name=line]:checked`)];
  const [ours, theirs] = [ticked("manager"), ticked("depository")];
  // Debts alone are summed as positive amounts, as in a group.
  const sign = [...ours, ...theirs].every((box) => "owed" in box.dataset) ? -1n : 1n;
  const sum = (boxes) => sign * boxes.reduce((found, box) => found + inUnits(box.dataset.share), 0n);
  const sums = { manager: sum(ours), depository: sum(theirs), difference: sum(ours) - sum(theirs) };
  for (const output of bar.querySelectorAll("output")) output.value = asMoney(sums[output.dataset.sum]);
  document.getElementById("group-them").disabled = !(ours.length && theirs.length);
}

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-tick-side]")) {
    for (const box of target.closest("[data-side]").querySelectorAll("[name=line]")) box.checked = target.checked;
  }
  showSums();
});
document.addEventListener("htmx:afterSettle", showSums);
addEventListener("pageshow", showSums);
