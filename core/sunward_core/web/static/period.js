// What the day and history cards share: previous and next, and a period's totals.

import { fill, slot, withUnit } from "./dom.js";
import * as format from "./format.js";
import { tr } from "./i18n.js";

export class Pager {
  #dates = {};

  /** `go` is given a date, or null for today, which then follows the site's clock. */
  constructor(root, go) {
    this.root = root;
    for (const button of root.querySelectorAll("[data-go]")) {
      button.addEventListener("click", () => {
        const where = button.dataset.go;
        if (where === "today") {
          root.querySelector('[data-go="previous"]').focus(); // this button is about to hide
          go(null);
        } else if (this.#dates[where]) {
          go(this.#dates[where]);
        }
      });
    }
  }

  show(view, label, includesToday) {
    this.#dates = { previous: view.previous, next: view.next };
    fill(slot(this.root, "date"), label);
    this.root.querySelector('[data-go="today"]').hidden = includesToday;
    // Not `disabled`, which would throw the keyboard's focus away at the end of the history.
    for (const [where, date] of Object.entries(this.#dates)) {
      this.root.querySelector(`[data-go="${where}"]`).setAttribute("aria-disabled", !date);
    }
  }
}

export function showTotals(root, totals, { currency, hasPv }, ...remarks) {
  const texts = {
    ...(hasPv && { pv: format.energy(totals.pv_kwh) }),
    load: format.energy(totals.load_kwh),
    import: format.energy(totals.import_kwh, totals.grid_derived),
    export: format.energy(totals.export_kwh, totals.grid_derived),
    cost: format.money(totals.cost, currency),
    saved: format.money(totals.saved, currency),
  };
  for (const [name, text] of Object.entries(texts)) fill(slot(root, name), ...withUnit(text));
  slot(root, "export").parentElement.hidden = !(totals.export_kwh > 0);
  const gaps = totals.coverage > 0 && totals.coverage < 0.95;
  const notes = [
    ...remarks,
    totals.outage_s > 0 && tr("The grid was off for {duration}.", { duration: format.duration(totals.outage_s) }),
    gaps && tr("Readings cover {share} of the time.", { share: format.percent(100 * totals.coverage) }),
    totals.grid_derived && tr("Grid energy, and so the money, is worked out rather than metered."),
  ];
  fill(slot(root, "note"), notes.filter(Boolean).join(" "));
}
