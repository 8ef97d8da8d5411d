// Sends the page's forms to the API as JSON.
// They have method="dialog", so that one sent before this script came stays as it was typed.

import { send } from "./api.js";

for (const form of document.querySelectorAll("form[data-method]")) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
    const filled = [...form.elements].filter((field) => field.name && field.value);
    const read = (field) => [field.name, field.type === "number" ? field.valueAsNumber : field.value];
    const body = Object.fromEntries(filled.map(read));
    const { refusal, token } = await send(form.dataset.method, form.dataset.api, body);
    const done = form.querySelector(".done");
    form.querySelector(".refusal").textContent = refusal ?? "";
    if (done) done.textContent = refusal ? "" : `${form.dataset.done} ${token ?? ""}`;
    if (!refusal) done ? form.reset() : location.reload();
  });
}
