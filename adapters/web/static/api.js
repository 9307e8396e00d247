// Talks to the server, and keeps the latest of each document that the page has asked for.

const PATIENCE_MS = 15000;
const documents = new Map();
let listener = () => {};

export function onNews(callback) {
  listener = callback;
}

export async function call(path, method = "GET", body = undefined) {
  const response = await fetch(`api/v1/${path}`, {
    method,
    body: body && JSON.stringify(body),
    headers: body && { "Content-Type": "application/json" },
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => {
    throw new Error("The server does not answer.");
  });
  const answer = await response.json().catch(() => null);
  if (response.ok && answer) return answer;
  const text = answer?.detail ?? answer?.message ?? `The server answers with ${response.status}.`;
  throw Object.assign(new Error(text), { status: response.status });
}

/**
 * What is known of a document now, as {value, error, ageS}. It is fetched again if it is older
 * than `everyS`, so only what is on the screen is ever polled.
 */
export function watch(path, everyS) {
  if (!documents.has(path)) documents.set(path, { askedMs: -Infinity, heardMs: -Infinity });
  const kept = documents.get(path);
  const dueMs = 1000 * (kept.error ? 1 : everyS) - 100;
  if (!kept.isAsking && performance.now() - kept.askedMs >= dueMs) refresh(path, kept);
  return { value: kept.value, error: kept.error, ageS: (performance.now() - kept.heardMs) / 1000 };
}

/** A slower document's value. One that was last seen long ago is not shown as if it were new. */
export function latest(path, everyS) {
  const { value, error, ageS } = watch(path, everyS);
  return ageS < everyS + 30 || error ? value : undefined;
}

export function refreshAll() {
  for (const kept of documents.values()) kept.askedMs = -Infinity;
  listener();
}

export function forgetAll() {
  documents.clear();
  listener();
}

async function refresh(path, kept) {
  Object.assign(kept, { isAsking: true, askedMs: performance.now() });
  try {
    Object.assign(kept, { value: await call(path), error: null, heardMs: performance.now() });
  } catch (error) {
    kept.error = error;
  }
  kept.isAsking = false;
  listener();
}
