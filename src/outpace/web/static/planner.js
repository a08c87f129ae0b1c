// Sends what the visitor does to the server, and puts its answers in place.
"use strict";

const PAUSE_MS = 250;
const KEPT = "outpace-worksheet";
const REMEMBERED = "[data-remembered], #page-calculators [data-field]"; // the server keeps the other fields
const byId = (id) => document.getElementById(id);
const problems = {}; // by the part of the page that they are in
let typed = {};
let timer;

function send(event = {}) {
  clearTimeout(timer);
  Shiny.setInputValue("event", { ...event, typed }, { priority: "event" });
  typed = {};
}

function act(control) {
  const { action, target, choiceFrom } = control.dataset;
  const choice = control.dataset.choice ?? (choiceFrom ? byId(choiceFrom) : control).value;
  const search = { budget: byId("budget").value, limited: byId("limited").value, widely: byId("widely").checked };
  send({ action, target, choice, search });
}

function reveal(id) {
  const element = byId(id);
  element?.closest("details")?.setAttribute("open", "");
  element?.focus();
}

function markProblems() {
  for (const marked of document.querySelectorAll("[aria-invalid]")) {
    marked.removeAttribute("aria-invalid");
    byId(`${marked.id}-problem`).textContent = "";
  }
  for (const [id, text] of Object.values(problems).flat()) {
    if (!id || !byId(id)) continue;
    byId(id).setAttribute("aria-invalid", "true");
    byId(id).closest("details")?.setAttribute("open", "");
    byId(`${id}-problem`).textContent = text;
  }
}

// The server escapes all text in its HTML. What is open, focused or not yet sent stays so.
function replace(part, html) {
  const open = [...part.querySelectorAll("details[open]")].map((each) => each.id);
  const focused = part.contains(document.activeElement) ? document.activeElement.id : null;
  part.innerHTML = html;
  for (const id of open) byId(id)?.setAttribute("open", "");
  for (const [id, text] of Object.entries(typed)) if (byId(id)) byId(id).value = text;
  if (focused !== null) (byId(focused) ?? byId("policies-title"))?.focus({ preventScroll: true });
}

function sayOfUpload(kind, { text, failed }) {
  byId(`${kind}-said`).textContent = text;
  byId(`${kind}-said`).classList.toggle("failed", failed);
}

function show(parts) {
  for (const [id, html] of Object.entries(parts.html ?? {})) replace(byId(id), html);
  for (const [kind, said] of Object.entries(parts.uploaded ?? {})) sayOfUpload(kind, said);
  for (const [place, { state, text, share }] of Object.entries(parts.status ?? {})) {
    const status = byId(`${place}-status`);
    const bar = status.querySelector("progress");
    status.dataset.state = state;
    status.querySelector("span").textContent = text;
    if (share) bar.value = share;
    else bar.removeAttribute("value");
  }
  Object.assign(problems, parts.problems);
  if (parts.problems || parts.html?.form) markProblems();
  if ("current" in parts) {
    byId("results").classList.toggle("outdated", !parts.current);
    byId("downloads").hidden = !parts.current;
    byId("announcement").textContent = parts.current ? "The results are up to date." : "";
  }
  if (parts.keep) sessionStorage.setItem(KEPT, parts.keep);
  if (parts.focus) reveal(parts.focus);
}

function showPage() {
  const current = location.hash === "#calculators" ? "calculators" : "plan";
  for (const name of ["plan", "calculators"]) {
    byId(`page-${name}`).hidden = name !== current;
    if (name === current) byId(`to-${name}`).setAttribute("aria-current", "page");
    else byId(`to-${name}`).removeAttribute("aria-current");
  }
  if (location.hash === "#results-title") byId("results-title").focus();
}

document.addEventListener("input", ({ target }) => {
  if (target.matches(REMEMBERED)) sessionStorage.setItem(`${KEPT}-${target.id}`, target.value);
  if (!target.matches("[data-field]")) return;
  if (target.closest("#form")) byId("undo-")?.remove(); // going back would now lose typing
  typed[target.id] = target.value;
  clearTimeout(timer);
  timer = setTimeout(send, PAUSE_MS);
});

document.addEventListener("click", (event) => {
  const control = event.target.closest("button[data-action]");
  if (control) act(control);
  if (event.target.dataset.focus) {
    event.preventDefault();
    reveal(event.target.dataset.focus);
  }
});

document.addEventListener("keydown", ({ key, target }) => {
  if (key === "Enter" && target.id === "budget") act(byId("search-"));
});

// Before Shiny hears of it, so that a file that is too large is never sent.
document.addEventListener(
  "change",
  (event) => {
    const { target } = event;
    if (target.matches("select[data-action]")) act(target);
    if (target.type === "file" && [...target.files].some((file) => file.size > target.dataset.most)) {
      event.stopPropagation();
      sayOfUpload(target.id, { text: `A file can have at most ${target.dataset.most / 1e6} MB.`, failed: true });
    }
  },
  true,
);

for (const field of document.querySelectorAll(REMEMBERED)) {
  field.value = sessionStorage.getItem(`${KEPT}-${field.id}`) ?? field.value;
  if (field.matches("[data-field]")) typed[field.id] = field.value;
}
window.addEventListener("hashchange", showPage);
showPage();
Shiny.addCustomMessageHandler("show", show);
$(document).on("shiny:disconnected", () => (byId("offline").hidden = false));
$(document).one("shiny:sessioninitialized", () => send({ action: "start", choice: sessionStorage.getItem(KEPT) ?? "" }));
