// Sends a study's form, and shows its result below it or saves it as a file.

import { drawFigures } from "./figures.js";
import { languageHeaders, tr } from "./i18n.js";

const form = document.getElementById("study");
const result = document.getElementById("result");
const [refusal, status] = ["alert", "status"].map((role) => form.querySelector(`[role="${role}"]`));
const loaded = new Promise((done) => addEventListener("load", done));

async function show(reply) {
  const page = new DOMParser().parseFromString(await reply.text(), "text/html");
  result.replaceChildren(...page.body.childNodes);
  await loaded;
  drawFigures();
  result.focus();
}

async function save(reply, format) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await reply.blob());
  link.download = `${form.dataset.name}.${format}`;
  link.click();
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (status.textContent) return;
  const format = event.submitter?.value;
  const url = format ? `${form.dataset.api}?format=${format}` : form.dataset.page;
  [refusal.textContent, status.textContent] = ["", tr("Calculating…")];
  try {
    const reply = await fetch(url, { method: "POST", headers: languageHeaders, body: new FormData(form) });
    if (!reply.ok) refusal.textContent = (await reply.json()).detail;
    else await (format ? save(reply, format) : show(reply));
  } catch {
    refusal.textContent = tr("The cloud did not answer. Try again.");
  }
  if (refusal.textContent) result.replaceChildren();
  status.textContent = "";
});
