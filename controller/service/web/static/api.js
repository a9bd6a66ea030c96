// Talks to the daemon. Every request gives up in time, so a dead link never looks like a quiet one.

const PATIENCE_MS = 10_000;

async function request(path, options) {
  const giveUp = new AbortController();
  const timer = setTimeout(() => giveUp.abort(), PATIENCE_MS);
  try {
    const response = await fetch(`api/${path}`, { ...options, cache: "no-store", signal: giveUp.signal });
    return { status: response.status, body: await response.json() };
  } catch {
    return { status: null, body: null };
  } finally {
    clearTimeout(timer);
  }
}

/** The answer, or null if there is none. */
export async function get(path) {
  const { status, body } = await request(path);
  return status === 200 ? body : null;
}

/** The reply as `{ ok, text, needsPassword }`. `ok` is null when nobody knows. */
export async function send(command, password) {
  const headers = { "Content-Type": "application/json" };
  // A header holds bytes, so the password goes as UTF-8, one character for each byte.
  if (password) headers.Authorization = `Bearer ${String.fromCharCode(...new TextEncoder().encode(password))}`;
  const { status, body } = await request("command", { method: "POST", headers, body: JSON.stringify(command) });
  if (!body) return { ok: null, text: "the command may or may not have arrived", needsPassword: false };
  return { ok: body.ok, text: body.message ?? body.error, needsPassword: status === 401 || status === 429 };
}
