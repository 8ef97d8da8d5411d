// Sends the page's forms to the API as JSON.

import { send } from "./api.js";

for (const form of document.querySelectorAll("form[data-method]")) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const filled = [...form.elements].filter((field) => field.name && field.value);
    const read = (field) => [field.name, field.type === "number" ? field.valueAsNumber : field.value];
    const refusal = await send(form.dataset.method, form.dataset.api, Object.fromEntries(filled.map(read)));
    if (refusal) form.querySelector(".refusal").textContent = refusal;
    else location.reload();
  });
}
