// Posts what the crew does to the API, and keeps the server's list fresh.

import { ask, send } from "./api.js";
import { slot } from "./dom.js";
import { tr } from "./i18n.js";

const REFRESH_MS = 15_000;
const OFFLINE = tr("No connection to the cloud. This list may be out of date.");
const DONE = {
  acknowledge: (title) => tr("Acknowledged: {title}", { title }),
  snooze: (title) => tr("Snoozed: {title}", { title }),
  resolve: (title) => tr("Verdict saved: {title}", { title }),
};
const BODIES = {
  snooze: ({ hours }) => ({ hours: Number(hours) }),
  resolve: ({ verdict, note, condition }) => ({ verdict, note, condition: condition || null }),
};

const list = document.querySelector("#list");
const said = document.querySelector("#said");
const titleOf = (card) => card.querySelector("h2").textContent;
let chosen; // the card whose dialog is open
let turn = 0;

/** Gives the reason if it was refused. */
async function post(card, action, body) {
  const { refusal } = await send("POST", `${card.dataset.api}/${action}`, body);
  if (!refusal) said.textContent = DONE[action](titleOf(card));
  return refusal;
}

async function refresh() {
  const mine = ++turn;
  const text = await ask(location.href)
    .then((reply) => (reply.ok ? reply.text() : null))
    .catch(() => null);
  if (mine !== turn || document.querySelector("dialog[open]")) return;
  if (text === null) said.textContent = OFFLINE;
  else {
    if (said.textContent === OFFLINE) said.textContent = "";
    redraw(new DOMParser().parseFromString(text, "text/html").querySelector("#list"));
  }
}

/** The keyboard's place stays with its alert, or passes to the next if that has left the list. */
function redraw(fresh) {
  if (fresh.innerHTML === list.innerHTML) return;
  const card = document.activeElement.closest(".alert");
  const action = document.activeElement.dataset.do;
  const ids = [card, card?.nextElementSibling].map((one) => one?.id);
  list.replaceChildren(...fresh.childNodes);
  if (!card) return;
  const [same, next] = ids.map((id) => document.getElementById(id));
  const target = same?.querySelector(`[data-do="${action}"]`) ?? same ?? next;
  (target ?? document.querySelector("h1")).focus({ preventScroll: true });
}

function open(dialog, card) {
  const form = dialog.querySelector("form");
  chosen = card;
  form.reset();
  slot(dialog, "title").textContent = titleOf(card);
  slot(dialog, "refusal").textContent = "";
  if (dialog.id === "resolve") {
    slot(dialog, "condition").hidden = card.dataset.family !== "finding";
    for (const name of ["verdict", "note", "condition"]) form[name].value = card.dataset[name];
  }
  dialog.showModal();
  form.querySelector("input:checked")?.focus();
}

list.addEventListener("click", async ({ target }) => {
  const [action, card] = [target.dataset.do, target.closest(".alert")];
  if (action in BODIES) open(document.getElementById(action), card);
  else if (action) {
    const refusal = await post(card, action, {});
    if (refusal) said.textContent = refusal;
    refresh();
  }
});

for (const dialog of document.querySelectorAll("dialog")) {
  dialog.querySelector("[data-close]").addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", refresh);
  dialog.addEventListener("submit", async (event) => {
    event.preventDefault();
    const body = BODIES[dialog.id](Object.fromEntries(new FormData(event.target)));
    const refusal = await post(chosen, dialog.id, body);
    if (refusal) slot(dialog, "refusal").textContent = refusal;
    else dialog.close();
  });
}

setInterval(() => document.hidden || refresh(), REFRESH_MS);
document.addEventListener("visibilitychange", () => document.hidden || refresh());
