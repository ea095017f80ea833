// Asking the server, and saying how that goes.

const status = document.querySelector("#status");
status.onclick = () => (status.hidden = !status.matches(".busy"));

/** Show a line at the foot of the page. `kind` is "busy", "failed" or "done". */
export function tell(words, kind) {
  Object.assign(status, { textContent: words, className: kind, hidden: !words });
}

/** Move the token out of the address, so that it is not copied or bookmarked with it. */
export function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token === null) return;
  localStorage.setItem("token", token);
  history.replaceState(null, "", "#");
}

async function send(path, options = {}) {
  const headers = { "X-Footfall-Token": localStorage.getItem("token") ?? "", ...options.headers };
  const response = await fetch(`api/${path}`, { ...options, headers }).catch(() => {
    throw new Error("The server does not answer. Start `footfall review` again.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export const ask = (what, question) => send(`${what}?${new URLSearchParams(question)}`);

export async function amend(change) {
  const headers = { "Content-Type": "application/json" };
  return (await send("amend", { method: "POST", headers, body: JSON.stringify(change) })).text();
}

/** Give a function that runs `work` one call at a time, dropping all but the newest that waits. */
export function newestOnly(element, work) {
  let waiting = null;
  return async (question) => {
    waiting = question;
    if (element.ariaBusy === "true") return;
    element.ariaBusy = "true";
    while (waiting && element.isConnected) {
      const next = waiting;
      waiting = null;
      await work(next, () => waiting !== null || !element.isConnected).catch((error) => {
        if (element.isConnected) tell(error.message, "failed");
      });
    }
    element.ariaBusy = "false";
  };
}
