// A Plotly picture in equal columns, whose values are read out by pointer, finger or keyboard.
// Plotly is given numbers and our own words only; what users typed goes in the read-out, as text.

import { element, fill } from "./dom.js";
import { localeOf, onThemeChange, themed } from "./theme.js";

const MARGIN = { l: 44, r: 4, t: 24, b: 24, autoexpand: false };

let plotly = window.Plotly; // a report has it already

/** Plotly is large, so it comes after the live figures and does not hold them up. */
function loadPlotly(url) {
  plotly ??= new Promise((resolve) => {
    const script = Object.assign(document.createElement("script"), { src: url });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => resolve((plotly = null)); // the next refresh tries again
    document.head.append(script);
  });
  return plotly;
}

export class Chart {
  #content = null;
  #index = null;
  #drawn = "";

  constructor(root, plotlyUrl) {
    Object.assign(this, { root, plotlyUrl });
    [this.plot, this.cursor, this.tip] = root.children;
    const point = (event) => this.#select(this.#columnAt(event.clientX));
    root.addEventListener("pointermove", point);
    root.addEventListener("pointerdown", point);
    root.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.#select(null));
    root.addEventListener("pointercancel", () => this.#select(null));
    root.addEventListener("blur", () => this.#select(null));
    root.addEventListener("keydown", (event) => this.#key(event));
    new ResizeObserver(() => this.#draw()).observe(root);
    onThemeChange(() => this.#draw());
  }

  /**
   * `figure(widthPx)` gives Plotly's data and layout; `describe(column)` a title and rows of
   * [tone, name, text]; the keyboard starts at the column `first`.
   */
  show(content) {
    this.#content = content;
    this.#select(this.#index);
    this.#draw();
  }

  async #draw() {
    const Plotly = this.#content && this.root.clientWidth && (await loadPlotly(this.plotlyUrl));
    if (!Plotly || !this.root.clientWidth) return;
    const { clientWidth: width, clientHeight: height } = this.root;
    const { data, layout } = this.#content.figure(width - MARGIN.l - MARGIN.r);
    const whole = themed({ ...layout, width, height, margin: { ...MARGIN }, showlegend: false });
    const picture = JSON.stringify([data, whole]);
    if (picture === this.#drawn) return;
    this.#drawn = picture;
    Plotly.react(this.plot, data, whole, { staticPlot: true, locale: localeOf(Plotly) });
  }

  #columnPx() {
    return (this.root.clientWidth - MARGIN.l - MARGIN.r) / this.#content.columns;
  }

  #columnAt(clientX) {
    const x = clientX - this.root.getBoundingClientRect().left - MARGIN.l;
    return this.#content && Math.floor(x / this.#columnPx());
  }

  #key(event) {
    if (!this.#content || event.altKey) return;
    const { first, columns } = this.#content;
    const moved = (by) => (this.#index == null ? first : this.#index + by);
    const to = { ArrowLeft: moved(-1), ArrowRight: moved(1), Home: 0, End: columns, Escape: null };
    if (!(event.key in to)) return;
    event.preventDefault();
    this.#select(to[event.key]);
  }

  #select(index) {
    this.#index = index == null ? null : Math.max(0, Math.min(index, this.#content.columns - 1));
    this.cursor.hidden = index == null;
    if (index == null) return fill(this.tip);
    const [title, rows] = this.#content.describe(this.#index);
    const row = ([tone, name, text]) => element("p", tone, element("span", "", name), " ", element("b", "", text));
    fill(this.tip, element("strong", "", title), ...rows.map(row));
    const width = this.#columnPx();
    const left = MARGIN.l + this.#index * width;
    Object.assign(this.cursor.style, { left: `${left}px`, width: `${width}px` });
    const room = this.root.clientWidth - this.tip.offsetWidth;
    const beside = left < this.root.clientWidth / 2 ? left + width + 10 : left - this.tip.offsetWidth - 10;
    this.tip.style.left = `${Math.max(0, Math.min(beside, room))}px`;
  }
}
