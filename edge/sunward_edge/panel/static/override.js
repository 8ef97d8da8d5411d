// The override's buttons, and the question that each leads to: for how long, and the PIN.

import { element, fill, fillSlots, slot } from "./dom.js";
import * as format from "./format.js";
import { languageHeaders, tr } from "./i18n.js";
import { site } from "./site.js";

const TIMEOUT_MS = 10_000;
const WALKED_AWAY_MS = 60_000;
// What each is called, and what it does. "" takes an override back.
const MODES = {
  charge: [tr("Keep full"), tr("Charges the battery now and keeps it full, whatever the price.")],
  bypass: [tr("Run on grid"), site.hasPv ? tr("The grid carries the home. Only the sun charges the battery.") : tr("The grid carries the home. The battery rests.")],
  battery: [
    tr("Run on battery"),
    site.hasPv
      ? tr("The sun and the battery carry the home, down to the battery’s limit. Nothing is kept for an outage.")
      : tr("The battery carries the home, down to the battery’s limit. Nothing is kept for an outage."),
  ],
  pause: [tr("Pause"), tr("The inverter gets its own settings back. Sunward only watches, and does not charge for an outage.")],
  resume: [tr("Resume the plan"), tr("Sunward may again set what was changed on the inverter itself, and raise a limit that was lowered there.")],
  "": [tr("Back to the plan"), tr("Ends the override now.")],
};
// The buttons that set no override, each with its request.
const UNTIMED = { "": ["override", { method: "DELETE" }], resume: ["resume", { method: "POST" }] };

/** Gives what went wrong, in words, or nothing. */
async function send(mode, minutes, secret) {
  const [path, request] = UNTIMED[mode] ?? ["override", { method: "PUT", body: JSON.stringify({ mode, minutes }) }];
  const headers = { ...languageHeaders, Authorization: `Bearer ${secret}`, "Content-Type": "application/json" };
  try {
    const reply = await fetch(`/api/v1/${path}`, { ...request, headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
    const { detail } = await reply.json();
    return reply.ok ? "" : detail;
  } catch {
    return tr("The agent did not answer. Try again.");
  }
}

export class OverrideCard {
  #mode = "";
  #outage = false;
  #inForce = null; // the override in force: the minutes that it has left, and its end in words
  #sending = false;
  #timer;

  /** There is no `dialog` on a panel that only shows. */
  constructor(root, dialog, changed) {
    Object.assign(this, { root, dialog, changed });
    if (!dialog) return;
    this.form = dialog.querySelector("form");
    this.secret = this.form.elements.secret;
    for (const button of root.querySelectorAll("[data-mode]")) button.addEventListener("click", () => this.#ask(button.dataset.mode));
    for (const key of dialog.querySelectorAll("[data-key]")) {
      key.addEventListener("mousedown", (event) => event.preventDefault()); // Enter must not press it again
      key.addEventListener("click", () => this.#type(key.dataset.key));
    }
    for (const touch of ["click", "keydown"]) dialog.addEventListener(touch, () => this.#closeLater());
    // After a touch on a duration the focus is there, and what is typed would be lost.
    dialog.addEventListener("keydown", ({ key }) => /^(\S|Backspace)$/.test(key) && this.secret.focus());
    this.form.addEventListener("change", () => this.#showRenewal());
    slot(dialog, "close").addEventListener("click", () => dialog.close());
    dialog.addEventListener("close", () => dialog.open || this.form.reset());
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (!this.#sending) this.#confirm();
    });
  }

  show({ override, can_resume: canResume, live, plan }, outage) {
    const { root } = this;
    const hadFocus = root.contains(document.activeElement);
    this.#outage = outage;
    slot(root, "holding").hidden = !override;
    slot(root, "modes").hidden = Boolean(override);
    for (const button of root.querySelectorAll("button")) button.disabled = !live.now;
    if (this.dialog) slot(root, "resume").hidden = !canResume;
    if (override && this.dialog) slot(root, "renew").dataset.mode = override.mode;
    this.#inForce = override && {
      minutes: (Date.parse(override.until) - Date.parse(live.now)) / 60_000,
      until: format.moment(override.until, live.now),
    };
    const end = this.#inForce?.until;
    const until = override && (plan?.refusal ? tr("refused, asked until {end}", { end }) : tr("until {end}", { end }));
    fill(slot(root, "words"), override && element("strong", "", MODES[override.mode][0]), override && element("span", "why", ` ${until}`));
    if (hadFocus && root.querySelector("[hidden] :focus")) root.querySelector(":scope > :not([hidden]) button").focus();
  }

  #ask(mode) {
    const [title, meaning] = MODES[mode];
    const fills = site.hasPv ? tr("Only the sun fills it, as battery.grid_charge_kw is 0.") : tr("Nothing fills it, as battery.grid_charge_kw is 0.");
    const caveat = mode === "charge" && this.dialog.dataset.gridCharges === "false" ? fills : "";
    const waits = mode && mode !== "pause" && this.#outage ? tr("It has no effect until the grid is back.") : "";
    this.#mode = mode;
    this.form.reset();
    fillSlots(this.dialog, { title, meaning: `${meaning} ${caveat} ${waits}`, refusal: "" });
    this.dialog.querySelector("fieldset").hidden = mode in UNTIMED;
    if (this.#inForce) {
      const choices = [...this.form.elements.minutes];
      (choices.find(({ value }) => value >= this.#inForce.minutes) ?? choices.at(-1)).checked = true;
    }
    this.#showRenewal();
    this.dialog.showModal();
    this.#closeLater();
  }

  #showRenewal() {
    const inForce = this.#mode in UNTIMED ? null : this.#inForce;
    const effect = inForce && this.form.elements.minutes.value < inForce.minutes ? tr("This choice ends it sooner.") : tr("The new time counts from now.");
    fill(slot(this.dialog, "renewal"), inForce && [tr("It now lasts until {end}.", { end: inForce.until }), effect].join(" "));
  }

  /** A PIN left on a screen in the hall must not wait for the next passer-by. */
  #closeLater() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.dialog.close(), WALKED_AWAY_MS);
  }

  #type(digit) {
    const { value, maxLength } = this.secret;
    this.secret.value = digit ? (value + digit).slice(0, maxLength) : value.slice(0, -1);
  }

  async #confirm() {
    const secret = this.secret.value.trim();
    const [form, hint] = "pin" in this.secret.dataset ? [/^\d{4,}$/, tr("Type the PIN: 4 digits or more.")] : [/^[!-~]+$/, tr("Type the token.")];
    this.secret.value = "";
    fill(slot(this.dialog, "refusal"));
    this.#sending = true;
    const refusal = form.test(secret) ? await send(this.#mode, Number(this.form.elements.minutes.value), secret) : hint;
    this.#sending = false;
    fill(slot(this.dialog, "refusal"), refusal);
    if (refusal) return this.secret.focus();
    this.dialog.close();
    this.changed();
  }
}
