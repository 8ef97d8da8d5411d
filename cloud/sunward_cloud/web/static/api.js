// Requests that change something.

const TIMEOUT_MS = 10_000;

export const ask = (url, options) => fetch(url, { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) });

/** Gives the reason if it was refused. */
export async function send(method, url, body) {
  const headers = { "Content-Type": "application/json" };
  try {
    const reply = await ask(url, { method, headers, body: JSON.stringify(body) });
    return reply.ok ? null : (await reply.json()).detail;
  } catch {
    return "The cloud did not answer. Try again.";
  }
}
