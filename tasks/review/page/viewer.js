// A session's signal: which window is in view, and the ways to move it.

import { drawCharts, shade } from "./charts.js";
import { ask, newestOnly } from "./server.js";

const ZOOM = 3;
const KEYS = { ArrowLeft: "earlier", ArrowRight: "later", "+": "in", "=": "in", "-": "out", 0: "whole" };
const IN_VIEW = { fillcolor: "rgba(0, 99, 156, .12)", line: { color: "#00639c", width: 1.5 } };
const CUT_OFF = { fillcolor: "rgba(29, 39, 48, .3)", line: { width: 0 } };

const find = (selector) => document.querySelector(selector);
const seconds = (value) => value.toLocaleString("en", { maximumFractionDigits: 1 });

export async function startViewer(session_id, firstWindow) {
  const [viewer, overview, signal, working, trim] = ["viewer", "overview", "signal", "working", "trim"].map((id) => find(`#${id}`));
  const duration = Number(viewer.dataset.duration);
  let view = [0, duration];

  const showWorking = newestOnly(working, async (question, isOutdated) => {
    const answer = await (await ask("working", question)).json();
    if (isOutdated()) return;
    working.querySelector("p").textContent = answer.note;
    await drawCharts(working.querySelector(".stack"), answer.charts, moveTo);
  });

  const showWindow = newestOnly(viewer, async (question, isOutdated) => {
    const answer = await (await ask("window", question)).json();
    if (isOutdated()) return;
    view = answer.window;
    history.replaceState(null, "", `#${new URLSearchParams({ session_id, from_s: view[0].toFixed(2), to_s: view[1].toFixed(2) })}`);
    find("#in-view").textContent = `In view: ${seconds(view[0])} to ${seconds(view[1])}\u00a0s.`;
    find("#notes").replaceChildren(...answer.notes.map((note) => Object.assign(document.createElement("li"), { textContent: note })));
    if (working.open) showWorking(question);
    // Dragging over the overview picks a window, and must not leave the overview itself zoomed.
    shade(overview, view[1] - view[0] < duration ? [view] : [], IN_VIEW, { "xaxis.range": [0, duration] });
    await drawCharts(signal, answer.charts, moveTo, answer.steps);
    showTrim();
  });

  function moveTo([from, to]) {
    const width = Math.min(to - from, duration);
    const start = Math.min(Math.max(from, 0), duration - width);
    view = [start, start + width];
    return showWindow({ session_id, from_s: view[0], to_s: view[1] });
  }

  function move(way) {
    const [from, to] = view;
    const around = (shift, scale) => [-1, 1].map((side) => (from + to) / 2 + (to - from) * (shift + (side * scale) / 2));
    const windows = { earlier: around(-0.5, 1), later: around(0.5, 1), in: around(0, 1 / ZOOM), out: around(0, ZOOM), whole: [0, duration] };
    moveTo(windows[way]);
  }

  function showTrim() {
    const [from, to] = [trim.from_s.valueAsNumber, trim.to_s.valueAsNumber];
    const cutOff = [[0, from], [to, duration]].filter(([start, end]) => start < end);
    if (cutOff.length || signal.querySelector(".shapelayer path")) shade(signal, cutOff, CUT_OFF);
  }

  for (const button of viewer.querySelectorAll("[data-move]")) button.onclick = () => move(button.dataset.move);
  for (const button of document.querySelectorAll("[data-from]")) {
    const [from, length] = [Number(button.dataset.from), Number(button.dataset.length)];
    const margin = 2 + length / 10;
    button.onclick = () => {
      moveTo([from - margin, from + length + margin]);
      viewer.scrollIntoView();
    };
  }
  document.onkeydown = (event) => {
    const isTaken = event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input, select");
    if (viewer.isConnected && KEYS[event.key] && !isTaken) move(KEYS[event.key]);
  };
  working.open = localStorage.getItem("working") !== "false";
  working.querySelector("summary").onclick = () => {
    const opens = !working.open;
    localStorage.setItem("working", opens);
    if (opens) showWorking({ session_id, from_s: view[0], to_s: view[1] });
  };
  trim.oninput = showTrim;
  find("#take-view").onclick = () => {
    [trim.from_s.value, trim.to_s.value] = view.map((each) => each.toFixed(2));
    showTrim();
  };

  viewer.ariaBusy = "true";
  const whole = await (await ask("overview", { session_id })).json();
  if (!viewer.isConnected) return;
  await drawCharts(overview, [whole], moveTo);
  viewer.ariaBusy = "false";
  await moveTo(firstWindow ?? view);
}
