// Requests that change something.

import { languageHeaders, tr } from "./i18n.js";

const TIMEOUT_MS = 10_000;

export function ask(url, options = {}) {
  const headers = { ...languageHeaders, ...options.headers };
  return fetch(url, { ...options, headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
}

/** Gives `refusal` if it was refused, or else the reply. */
export async function send(method, url, body) {
  const headers = { "Content-Type": "application/json" };
  try {
    const reply = await ask(url, { method, headers, body: JSON.stringify(body) });
    const answer = reply.status === 204 ? {} : await reply.json();
    return reply.ok ? answer : { refusal: answer.detail };
  } catch {
    return { refusal: tr("The cloud did not answer. Try again.") };
  }
}
