// Keeps one view of the API fresh.

import { languageHeaders } from "./i18n.js";

const TIMEOUT_MS = 10_000;
const RETRY_MS = 3000;

export class Feed {
  #query;
  #timer;
  #turn = 0;

  /**
   * `pauseMs` is asked after each reply; `fail` is given the HTTP status, if there was one.
   * It rests while the page is hidden, unless `always` is set. `query` holds until `load` gets one.
   */
  constructor(url, { show, fail, pauseMs, always = false, query = {} }) {
    this.#query = query;
    Object.assign(this, { url, show, fail, pauseMs, always });
    document.addEventListener("visibilitychange", () => this.#turn > 0 && this.load());
  }

  async load(query = this.#query) {
    this.#query = query;
    const turn = ++this.#turn;
    clearTimeout(this.#timer);
    if (document.hidden && !this.always) return;
    const given = Object.entries(query).filter(([, value]) => value != null);
    const { view, status } = await get(`${this.url}?${new URLSearchParams(given)}`);
    if (turn !== this.#turn) return; // a later request has overtaken this one
    this.#timer = setTimeout(() => this.load(), view === undefined ? RETRY_MS : this.pauseMs());
    if (view === undefined) this.fail(status);
    else this.show(view);
  }
}

async function get(url) {
  try {
    const reply = await fetch(url, { headers: languageHeaders, signal: AbortSignal.timeout(TIMEOUT_MS) });
    return reply.ok ? { view: await reply.json() } : { status: reply.status };
  } catch {
    return {};
  }
}
