"use strict";
const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("data").textContent);
const last = run.frames.length - 1;
const picture = byId("picture");
const stepsOf = (mark) => mark.dataset.steps.split(" ").filter(Boolean).map(Number);
const marks = [...picture.querySelectorAll("[data-steps]")].map((mark) => [mark, stepsOf(mark)]);
let now = 0;

// Strings among the children become text nodes, never markup.
function make(tag, classes, ...children) {
  const element = document.createElement(tag);
  element.className = classes;
  element.append(...children);
  return element;
}

function stateAfter(n) {
  const state = { processes: [], queues: new Map() };
  for (const frame of run.frames.slice(0, n + 1)) {
    for (const p of frame.processes ?? []) state.processes[p.lifeline] = p;
    state.ghosts = frame.ghosts ?? state.ghosts;
    for (const q of frame.queues ?? []) {
      const key = `${q.session} ${q.name}`;
      if (!state.queues.has(key)) state.queues.set(key, { name: q.name, messages: [] });
      state.queues.get(key).messages.splice(q.at, q.drop, ...(q.push ?? []));
    }
  }
  return state;
}

function showStep(frame) {
  const parts = [make("p", "", make("b", "", frame.rule ?? "Start"), " ", frame.text)];
  for (const remark of frame.remarks ?? []) parts.push(make("p", "quiet", remark));
  if (run.loop > 0 && now >= run.loop) parts.push(make("p", "late", `steps ${run.loop} to ${last} repeat for ever`));
  if (now === last) {
    parts.push(make("div", run.fault ? "verdict fault" : "verdict", ...run.verdict.map((line) => make("p", "", line))));
  }
  byId("step").replaceChildren(...parts);
}

function showSource(line) {
  const lines = [];
  for (let n = Math.max(1, line - 2); line > 0 && n <= Math.min(run.source.length, line + 2); n++) {
    lines.push(make("div", n === line ? "now" : "", make("span", "quiet", String(n).padStart(4) + " "), run.source[n - 1]));
  }
  byId("source").replaceChildren(...(line > 0 ? lines : [make("span", "quiet", "no line of the model")]));
}

function showQueues(queues) {
  const parts = [];
  for (const queue of queues.values()) {
    if (queue.messages.length > 0) parts.push(make("p", "code quiet", queue.name));
    for (const m of queue.messages) {
      const late = m.missed > 0 && m.missed <= now;
      const text = make(m.sent === now ? "mark" : "span", "", m.text);
      parts.push(make("p", late ? "code late" : "code", "  ", text, `  sent at ${m.sent}${late ? ", late" : ""}${m.duplicate ? ", duplicate" : ""}`));
    }
  }
  byId("queues").replaceChildren(...(parts.length > 0 ? parts : [make("p", "quiet", "every queue is empty")]));
}

function variables(owner, before) {
  return (owner.state ?? []).map(([name, value], i) => {
    if (owner === before || !owner.changed?.includes(name)) return make("p", "code", `${name} = ${value}`);
    return make("p", "code", make("mark", "", `${name} = ${value}`), make("span", "quiet", `  was ${before.state[i][1]}`));
  });
}

function processCard(p, before, moved) {
  const status = make("span", p.status === "crashed" ? "crashed" : "quiet", p.status);
  const card = make("div", moved ? "process actor" : "process", make("h3", "", run.lifelines[p.lifeline], " ", status));
  card.append(...variables(p, before));
  for (const thread of p.threads ?? []) {
    card.append(make("p", "code quiet", thread.at));
    for (const endpoint of byId("types").checked ? (thread.endpoints ?? []) : []) {
      card.append(make("div", "code type", make("b", "", endpoint.name), "\n", run.types[endpoint.type]));
    }
  }
  return card;
}

function showPicture() {
  const rows = [];
  for (const [mark, steps] of marks) {
    mark.classList.toggle("now", steps.includes(now));
    mark.classList.toggle("future", Math.min(...steps) > now && steps.length > 0);
    if (mark.matches(".row.now")) rows.push(mark);
  }
  const view = picture.getBoundingClientRect();
  const row = rows[0]?.getBoundingClientRect();
  if (now === 0) picture.scrollTop = 0;
  else if (row && (row.top < view.top + 40 || row.bottom > view.bottom - 30)) {
    picture.scrollTop += row.top - view.top - view.height / 2;
  }
  const mark = picture.querySelector("g.now > :is(path, circle, rect[stroke^='#'])")?.getBoundingClientRect();
  if (mark && (mark.right < view.left + 30 || mark.left > view.right - 30)) {
    picture.scrollLeft += (mark.left + mark.right - view.left - view.right) / 2;
  }
}

function go(n) {
  now = Math.max(0, Math.min(last, n));
  const frame = run.frames[now];
  const state = stateAfter(now);
  const before = stateAfter(Math.max(0, now - 1));
  showStep(frame);
  showSource(frame.line);
  showQueues(state.queues);
  // The process that moved comes first, so that its changes are in sight.
  const moved = (p) => p.lifeline === frame.actor;
  const processes = [...state.processes].sort((a, b) => moved(b) - moved(a));
  byId("processes").replaceChildren(...processes.map((p) => processCard(p, before.processes[p.lifeline], moved(p))));
  if (state.ghosts) byId("processes").append(make("div", "process", make("h3", "", "Ghosts"), ...variables(state.ghosts, before.ghosts)));
  showPicture();
  byId("slider").value = now;
  byId("count").textContent = `step ${now} of ${last}`;
  for (const id of ["first", "back"]) byId(id).ariaDisabled = now === 0;
  for (const id of ["next", "last"]) byId(id).ariaDisabled = now === last;
  try {
    history.replaceState(null, "", "#" + now);
  } catch {
    // Some browsers limit how often the address may change.
  }
}

const moves = { first: () => 0, back: () => now - 1, next: () => now + 1, last: () => last };
const keys = { Home: "first", ArrowLeft: "back", k: "back", ArrowRight: "next", j: "next", End: "last" };
for (const [id, move] of Object.entries(moves)) byId(id).addEventListener("click", () => go(move()));
document.addEventListener("keydown", (event) => {
  if (!keys[event.key] || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  go(moves[keys[event.key]]());
});
// A row may hold several steps, and each further click goes to the next of them.
picture.addEventListener("click", (event) => {
  const mark = event.target.closest("[data-steps]");
  const steps = mark ? stepsOf(mark) : [];
  if (steps.length > 0) go(steps[(steps.indexOf(now) + 1) % steps.length]);
});
byId("slider").max = last;
byId("slider").addEventListener("input", (event) => go(Number(event.target.value)));
byId("types").addEventListener("change", () => go(now));
byId("zoom").addEventListener("click", () => {
  byId("zoom").ariaPressed = picture.classList.toggle("zoomed");
  showPicture();
});
byId("theme").addEventListener("click", () => {
  const root = document.documentElement.dataset;
  const dark = root.theme ? root.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.theme = dark ? "light" : "dark";
});
// The diagram shrinks to fit, but only while it can still be read.
picture.style.setProperty("--least", 0.7 * picture.querySelector("svg").getAttribute("width") + "px");
picture.addEventListener("scroll", () => {
  const svg = picture.querySelector("svg");
  const scale = svg.viewBox.baseVal.width / svg.getBoundingClientRect().width;
  const heads = svg.querySelector(".heads");
  heads.setAttribute("transform", `translate(0 ${Math.max(0, picture.scrollTop * scale - heads.getBBox().y)})`);
});
const fromAddress = () => go(parseInt(location.hash.slice(1), 10) || 0);
addEventListener("hashchange", fromAddress);
fromAddress();
