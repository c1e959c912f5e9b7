// The line to the server: a stream of updates in, and requests out.

/** @import { Reply, Update } from "./types.js" */

const RETRY_MS = 1000;
/** The server sends the time many times a second, so this much silence means a dead line. */
const SILENCE_MS = 15_000;

/**
 * Follows the server for as long as the page is open.
 * @param {(updates: Update[]) => void} onUpdates
 * @param {() => void} onLoss
 */
export function follow(onUpdates, onLoss) {
  const source = new EventSource("api/stream");
  let watchdog = setTimeout(lose, SILENCE_MS);
  // An EventSource gives up for good on an HTTP error, so the retrying is done here.
  function lose() {
    clearTimeout(watchdog);
    source.close();
    onLoss();
    setTimeout(follow, RETRY_MS, onUpdates, onLoss);
  }
  source.onerror = lose;
  source.onmessage = ({ data }) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(lose, SILENCE_MS);
    onUpdates(JSON.parse(data));
  };
}

/**
 * Sends an input of the bus, in ENU. Any failure comes back as a refusal.
 * @param {string} input
 * @param {object} message
 * @returns {Promise<Reply>}
 */
export async function send(input, message) {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  try {
    const response = await fetch(`api/${input}`, {
      method: "POST",
      headers: token ? { Authorization: `Bearer ${token}` } : {},
      body: JSON.stringify(message),
    });
    const isReply = response.headers.get("Content-Type") === "application/json";
    if (isReply) return await response.json();
    return { ok: false, reason: `http_${response.status}`, detail: await response.text() };
  } catch {
    return { ok: false, reason: "no_answer", detail: "the daemon cannot be reached" };
  }
}
