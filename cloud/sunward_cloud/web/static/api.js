// Requests that change something.

const TIMEOUT_MS = 10_000;

export const ask = (url, options) => fetch(url, { ...options, signal: AbortSignal.timeout(TIMEOUT_MS) });

/** Gives `refusal` if it was refused, or else the reply. */
export async function send(method, url, body) {
  const headers = { "Content-Type": "application/json" };
  try {
    const reply = await ask(url, { method, headers, body: JSON.stringify(body) });
    const answer = reply.status === 204 ? {} : await reply.json();
    return reply.ok ? answer : { refusal: answer.detail };
  } catch {
    return { refusal: "The cloud did not answer. Try again." };
  }
}
