// Shows the report's data. Text only ever enters the page as text nodes, and no list is built further than it is seen.
"use strict";

const PAGE_SIZE = 100;
const CHUNK_LINES = 200;
const LINE_HEIGHT = 20;
const SIGNS = { proved: "✓", unreachable: "○", justified: "◆", alarm: "▲" };
const URGENCY = ["alarm", "justified", "unreachable", "proved"];

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const filters = byId("filters").elements;
const grouped = (number) => number.toLocaleString("en-US");
const statusOf = (alarm) => (alarm.status === "open" ? "alarm" : "justified");
const blockOf = (alarm) => alarm.origin.block ?? "";
const requirementsOf = (alarm) => [...alarm.origin.requirements, ...(alarm.origin.caller?.requirements ?? [])];
const state = { block: null, shown: [], page: 0, chosen: null, file: null };

function make(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  for (const child of children.flat()) element.append(child);
  return element;
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

// Views

function showView(name) {
  for (const link of document.querySelectorAll("nav a")) {
    const current = link.hash === `#${name}`;
    byId(`view-${link.hash.slice(1)}`).hidden = !current;
    if (current) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
}

function goToAlarms() {
  showView("alarms");
  location.hash = "alarms";
}

// The address names a view, or an alarm by its id.
function followAddress() {
  const name = location.hash.slice(1);
  const alarm = data.alarms.find((one) => one.id === name);
  showView(alarm ? "alarms" : byId(`view-${name}`) ? name : "summary");
  if (alarm) choose(alarm);
  else if (name === "alarms" && state.file === null) showFirst();
}

function showFirst() {
  if (state.shown.length) choose(state.shown[0]);
  else if (sources.size) showSource(sources.keys().next().value, 0);
  else byId("source").replaceChildren(make("p", {}, NO_SOURCE));
}

// Turning a page keeps its buttons, and so the keyboard's place.
function pager(element, turn) {
  let page = 0;
  const [back, forth] = [["Previous", -1], ["Next", 1]].map(([label, step]) =>
    make("button", { type: "button", click: () => turn(page + step) }, label));
  const label = make("span", {});
  element.append(back, label, forth);
  return (now, count) => {
    page = now;
    const pages = Math.ceil(count / PAGE_SIZE);
    [element.hidden, back.disabled, forth.disabled] = [pages < 2, page === 0, page + 1 >= pages];
    label.textContent = `Page ${page + 1} of ${pages}`;
  };
}

const pageOf = (items, page) => items.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE);

// A column is its title, its cell, and "n" if it holds numbers.
function searchableTable(id, items, textOf, columns) {
  if (!items.length) return byId(id).append("None.");
  const [body, turner] = [make("tbody", {}), make("div", { class: "pager" })];
  const search = make("input", { type: "search", input: () => draw(0) });
  const turned = pager(turner, draw);
  function draw(page) {
    const wanted = search.value.toLowerCase();
    const found = wanted ? items.filter((item) => textOf(item).toLowerCase().includes(wanted)) : items;
    const row = (item) => make("tr", {}, columns.map(([, cell, kind]) => make("td", { class: kind ?? "" }, cell(item))));
    body.replaceChildren(...pageOf(found, page).map(row));
    turned(page, found.length);
  }
  const head = make("thead", {}, make("tr", {}, columns.map(([title, , kind]) => make("th", { class: kind ?? "" }, title))));
  byId(id).append(make("p", {}, make("label", {}, "Search ", search)), make("table", {}, head, body), turner);
  draw(0);
}

// Filters and the list of alarms

const searchTexts = new Map();

function searchText(alarm) {
  if (!searchTexts.has(alarm)) {
    const { origin } = alarm;
    const parts = [alarm.id, alarm.kind, alarm.title, `${alarm.file}:${alarm.line}`, alarm.function, alarm.message,
      alarm.excerpt.text, origin.block, origin.caller?.block, ...(origin.incorporates ?? []), ...requirementsOf(alarm),
      alarm.justification?.reason, alarm.justification?.author];
    searchTexts.set(alarm, parts.join("\n").toLowerCase());
  }
  return searchTexts.get(alarm);
}

function applyFilters() {
  const words = filters.search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const exact = ["kind", "status", "certainty", "change"].map((key) => [key, filters[key].value]).filter(([, value]) => value);
  const requirement = filters.requirement.value;
  state.shown = (state.block?.alarms ?? data.alarms).filter((alarm) =>
    exact.every(([key, value]) => alarm[key] === value) &&
    (!requirement || requirementsOf(alarm).includes(requirement)) &&
    words.every((word) => searchText(alarm).includes(word)));
  const within = state.block ? ` in ${state.block.name}` : "";
  byId("count").textContent = `${grouped(state.shown.length)} of ${grouped(data.alarms.length)} alarms${within}`;
  drawList(0);
}

function clearFilters() {
  byId("filters").reset();
  chooseBlock(null);
}

const listTurned = pager(byId("pager"), drawList);

function drawList(page) {
  state.page = page;
  const entry = (alarm) => {
    const notes = [alarm.certainty, alarm.status, alarm.change === "unchanged" ? null : alarm.change].filter(Boolean);
    return make("li", {}, make("button", { type: "button", "data-id": alarm.id, click: () => choose(alarm) },
      make("span", {}, make("b", { class: statusOf(alarm) }, `${SIGNS[statusOf(alarm)]} ${alarm.title}`), " ",
        make("span", { class: "quiet" }, notes.join(", "))),
      make("span", {}, alarm.origin.block ?? alarm.function ?? alarm.message),
      make("span", { class: "quiet" }, `${alarm.file.split("/").pop()}:${alarm.line} · ${alarm.id}`)));
  };
  byId("list").replaceChildren(...pageOf(state.shown, page).map(entry));
  byId("list-pane").scrollTop = 0;
  listTurned(page, state.shown.length);
  markChosen();
}

function markChosen() {
  byId("list").querySelector("[aria-current]")?.removeAttribute("aria-current");
  const button = [...byId("list").querySelectorAll("button")].find((one) => one.dataset.id === state.chosen?.id);
  button?.setAttribute("aria-current", "true");
  return button;
}

function choose(alarm) {
  state.chosen = alarm;
  const page = Math.floor(state.shown.indexOf(alarm) / PAGE_SIZE);
  if (page >= 0 && page !== state.page) drawList(page);
  markChosen()?.scrollIntoView({ block: "nearest" });
  drawDetail(alarm);
  showSource(alarm.file, alarm.line);
}

function step(direction) {
  const next = state.shown[state.shown.indexOf(state.chosen) + direction];
  if (!next) return;
  choose(next);
  markChosen().focus();
}

function placeLink({ file, line }) {
  const open = () => {
    goToAlarms();
    showSource(file, line);
  };
  const text = `${file}:${line}`;
  return sources.has(file) ? make("button", { type: "button", class: "link", click: open }, text) : text;
}

// A witness's curves share their axis of ticks.
function drawWitness({ run, plots, witness }) {
  const curve = ({ name, span, fails, points }) => {
    const drawing = byId("curve").content.firstElementChild.cloneNode(true);
    drawing.firstElementChild.setAttribute("points", points);
    drawing.setAttribute("aria-label", `${name}: ${span}`);
    return make("div", { class: fails ? "plot alarm" : "plot" }, make("span", {}, make("code", {}, name), " ", make("span", { class: "quiet" }, span)), drawing);
  };
  const axis = make("div", { class: "plot quiet" }, make("span", {}, witness.more_inputs ? `and ${witness.more_inputs} more inputs` : ""),
    make("span", { class: "axis" }, make("span", {}, "tick 0"), make("span", {}, `end of tick ${grouped(witness.tick)}`)));
  return [`Replayed: ${run}.`, ...plots.map(curve), ...(plots.length ? [axis] : [])];
}

function drawDetail(alarm) {
  const { origin, expansion, justification, lapsed } = alarm;
  const rows = (items, draw) => items?.length && items.map((item) => make("div", {}, draw(item)));
  const code = (text) => make("code", {}, text);
  const signed = (one) => `${one.reason} (${one.author}, ${one.date})`;
  const facts = [
    ["Place", [placeLink(alarm), alarm.function ? ` in ${alarm.function}` : ""]],
    ["Witness", alarm.witness && drawWitness(alarm)],
    ["Block", origin.block],
    ["Called from block", origin.caller?.block],
    ["Requirements", requirementsOf(alarm).join(", ")],
    ["Justification", justification && signed(justification)],
    ["Lapsed justification", lapsed && `${lapsed.text}. It was: ${signed(lapsed.justification)}`],
    ["Since the baseline", alarm.change],
    ["Consequence", alarm.ends_all_runs && "No run gets past this check, so the code that only it leads to was not checked."],
    ["Computed with", rows(origin.incorporates, String)],
    ["Generated from", origin.source && `${origin.source.file}:${origin.source.line}`],
    ["Macro", expansion && [code(expansion.call), ...(expansion.text ? [" expands to ", code(expansion.text)] : [])]],
    ["Definitions", rows(expansion?.macros, (macro) => [code(`#define ${macro.text}`), " at ", placeLink(macro)])],
    ["Called by", rows([...(alarm.witness ?? alarm).stack].reverse(), (call) => [`${call.function} at `, placeLink(call)])],
    ["Values", rows(alarm.trace, (one) =>
      [`${"  ".repeat(one.depth)}${one.text}: `, code(one.range.text), ...(one.file ? [" at ", placeLink(one)] : [])])],
  ];
  byId("detail").replaceChildren(
    make("h2", {}, `${alarm.title}: ${alarm.message} `, make("a", { href: `#${alarm.id}`, class: "link" }, code(alarm.id))),
    make("dl", {}, facts.filter(([, value]) => value).flatMap(([label, value]) => [make("dt", {}, label), make("dd", {}, value)])));
  byId("detail").scrollTop = 0;
}

// The tree of blocks

const newNode = (name) => ({ name, children: new Map(), alarms: [], checks: 0, unreachable: 0, place: null });

// Simulink writes a slash in a name as two; SCADE joins names with "::".
function nodesAlong(root, path) {
  const names = path ? path.split(path.includes("/") ? /(?<!\/)\/(?!\/)/ : "::") : ["(no block)"];
  let node = root;
  return names.map((name) => {
    if (!node.children.has(name)) node.children.set(name, newNode(name));
    return (node = node.children.get(name));
  });
}

function buildTree() {
  const root = newNode("");
  for (const block of data.blocks) {
    const nodes = nodesAlong(root, block.path);
    nodes.at(-1).place = block;
    for (const node of nodes) {
      node.checks += block.checks;
      node.unreachable += block.unreachable;
    }
  }
  for (const [path, alarms] of groupBy(data.alarms, blockOf)) {
    for (const node of nodesAlong(root, path)) alarms.forEach((alarm) => node.alarms.push(alarm));
  }
  return root;
}

function tally(node) {
  const open = node.alarms.filter((alarm) => alarm.status === "open").length;
  const counts = { alarm: open, justified: node.alarms.length - open,
    proved: node.checks - node.unreachable - node.alarms.length, unreachable: node.unreachable };
  const present = Object.entries(counts).filter(([, count]) => count > 0);
  const words = present.map(([status, count]) => `${status}: ${count}`).join(", ");
  const [status, count] = present[0] ?? ["proved", 0];
  return make("span", { class: `tally ${status}`, role: "img", title: words, "aria-label": words }, `${SIGNS[status]} ${grouped(count)}`);
}

// Children are built when they are first opened. A short way to the alarms is open from the start.
function drawChildren(list, parent, budget) {
  const children = [...parent.children.values()].sort((left, right) => right.alarms.length - left.alarms.length);
  budget.rows -= children.length;
  for (const node of children) {
    const inner = make("ul", { hidden: "" });
    const flip = (left) => {
      if (!inner.firstChild) drawChildren(inner, node, left);
      inner.hidden = !inner.hidden;
      toggle.textContent = inner.hidden ? "▸" : "▾";
      toggle.setAttribute("aria-expanded", !inner.hidden);
    };
    const toggle = node.children.size
      ? make("button", { type: "button", class: "toggle", "aria-expanded": false, "aria-label": `Parts of ${node.name}`, click: () => flip({ rows: 0 }) }, "▸")
      : make("span", { class: "toggle" });
    const name = make("button", { type: "button", class: "name", "aria-pressed": false,
      click: () => chooseBlock(state.block === node ? null : node, name) }, node.name);
    list.append(make("li", {}, make("div", { class: "node" }, toggle, name, tally(node)), inner));
    const worthIt = children.length === 1 || (node.alarms.length && node.children.size <= budget.rows);
    if (node.children.size && worthIt) flip(budget);
  }
}

function chooseBlock(node, button) {
  byId("tree").querySelector('[aria-pressed="true"]')?.setAttribute("aria-pressed", false);
  if (node) button.setAttribute("aria-pressed", true);
  state.block = node;
  applyFilters();
  if (node && state.shown.length) {
    choose(state.shown[0]);
  } else if (node?.place) {
    byId("detail").replaceChildren();
    showSource(node.place.file, node.place.line);
  }
}

// The source

const NO_SOURCE = "The sources were not saved beside this result, so only the lines of the alarms are shown.";
const alarmsByFile = groupBy(data.alarms, (alarm) => alarm.file);
const sources = new Map(data.sources.map((source) => [source.name, source]));
for (const name of alarmsByFile.keys()) if (!sources.has(name)) sources.set(name, { name, lines: null, marks: [] });

// By line, and then by start: one token can carry checks of several kinds.
function checksOf(source) {
  const alarms = alarmsByFile.get(source.name) ?? [];
  const alarmAt = new Map(alarms.map((alarm) => [`${alarm.line}:${alarm.column}:${alarm.kind}`, alarm]));
  const checks = source.marks.map(([line, column, start, length, kind, status, range]) => {
    const alarm = alarmAt.get(`${line}:${column}:${kind}`);
    return { line, start, length, kind, range, alarm, status: alarm ? statusOf(alarm) : status };
  });
  return groupBy(checks, (check) => check.line);
}

// For each line, whether it starts inside a block comment.
function commentStates(lines) {
  let inside = false;
  return lines.map((text) => {
    const before = inside;
    inside = splitComments(text, inside).inside;
    return before;
  });
}

function splitComments(text, inside) {
  const parts = (inside ? `/*${text}` : text).split(/("(?:\\.|[^"\\])*"|\/\*.*?(?:\*\/|$)|\/\/.*)/).filter(Boolean);
  const last = parts.at(-1) ?? "";
  const open = last.startsWith("/*") && (last.length < 4 || !last.endsWith("*/"));
  if (inside) parts[0] = parts[0].slice(2);
  const isComment = (part, index) => (inside && index === 0) || /^\/[*/]/.test(part);
  return { inside: open, parts: parts.map((part, index) => [part, isComment(part, index)]) };
}

function describe(check) {
  const values = check.alarm ? check.alarm.message : check.range;
  return `${SIGNS[check.status]} ${check.kind}: ${check.status}${values ? `\n    ${values}` : ""}`;
}

function drawMark(text, checks) {
  const status = URGENCY.find((one) => checks.some((check) => check.status === one));
  const alarm = checks.find((check) => check.alarm && check.status === status)?.alarm;
  const mark = make("span", { class: `check ${status}`, tabindex: 0, "aria-describedby": "tip", "data-tip": checks.map(describe).join("\n") }, text);
  if (alarm) {
    const open = () => {
      state.chosen = alarm;
      markChosen();
      drawDetail(alarm);
      markLine(alarm.line);
    };
    mark.setAttribute("role", "button");
    mark.addEventListener("click", open);
    mark.addEventListener("keydown", (event) => (event.key === "Enter" || event.key === " ") && (event.preventDefault(), open()));
  }
  return mark;
}

function drawLine(number, text, checks, inComment) {
  const line = make("div", { class: "line", "data-line": number });
  let done = 0;
  const plain = (end) => {
    for (const [part, isComment] of splitComments(text.slice(done, end), inComment && done === 0).parts) {
      line.append(isComment ? make("span", { class: "comment" }, part) : part);
    }
  };
  for (const [start, here] of [...groupBy(checks, (check) => check.start)].sort((left, right) => left[0] - right[0])) {
    plain(start);
    const end = Math.max(done, start + here[0].length);
    line.append(drawMark(text.slice(Math.max(done, start), end), here));
    done = end;
  }
  plain(text.length);
  return line;
}

const fillers = new WeakMap();
const watcher = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => fill(entry.target)),
  { root: byId("source"), rootMargin: "2000px" });

function fill(chunk) {
  if (chunk && !chunk.firstChild) chunk.append(...(fillers.get(chunk)?.() ?? []));
}

function drawSource(source) {
  const [checks, inComment, chunks] = [checksOf(source), commentStates(source.lines), []];
  for (let first = 0; first < source.lines.length; first += CHUNK_LINES) {
    const lines = source.lines.slice(first, first + CHUNK_LINES);
    const chunk = make("div", { style: `height: ${lines.length * LINE_HEIGHT}px` });
    fillers.set(chunk, () => lines.map((text, index) =>
      drawLine(first + index + 1, text, checks.get(first + index + 1) ?? [], inComment[first + index])));
    watcher.observe(chunk);
    chunks.push(chunk);
  }
  return chunks;
}

// The alarms of the list's page, from their excerpts.
function drawExcerpts(name) {
  const near = new Set([...pageOf(state.shown, state.page), state.chosen]);
  const lines = alarmsByFile.get(name).filter((alarm) => near.has(alarm)).map((alarm) => {
    const { before, token, after } = alarm.lines.find((line) => line.number === alarm.line);
    const check = { start: before.length, length: token.length, kind: alarm.kind, status: statusOf(alarm), alarm };
    return drawLine(alarm.line, before + token + after, [check], false);
  });
  return [make("p", { class: "quiet" }, NO_SOURCE), ...lines];
}

function markLine(number) {
  byId("source").querySelector(".chosen")?.classList.remove("chosen");
  const line = byId("source").querySelector(`[data-line="${number}"]`);
  line?.classList.add("chosen");
  return line;
}

function showSource(name, number) {
  const [view, source] = [byId("source"), sources.get(name)];
  if (state.file !== name || !source.lines) {
    watcher.disconnect();
    view.replaceChildren(...(source.lines ? drawSource(source) : drawExcerpts(name)));
    byId("file").value = state.file = name;
  }
  if (source.lines) fill(view.children[Math.floor(Math.max(number - 1, 0) / CHUNK_LINES)]);
  view.scrollTo(0, (markLine(number)?.offsetTop ?? 0) - view.clientHeight / 2);
}

function showTip(event) {
  const [tip, text] = [byId("tip"), event.target.dataset?.tip];
  tip.hidden = !text;
  if (!text) return;
  const box = event.target.getBoundingClientRect();
  tip.textContent = text;
  tip.style.left = "0";
  tip.style.left = `${Math.max(0, Math.min(box.left, innerWidth - tip.offsetWidth - 8))}px`;
  tip.style.top = `${box.bottom + tip.offsetHeight + 8 > innerHeight ? box.top - tip.offsetHeight - 4 : box.bottom + 4}px`;
}

// Start

function drawTables() {
  const count = (title, key) => [title, (item) => grouped(item[key]), "n"];
  const lines = (texts) => texts.map((text) => make("div", {}, text));
  const reach = (one) => (one.reached ? "reached" : "never entered");
  const never = (one) => `never ${one.never}`;
  const ranges = (one) => one.ranges.map((part) => `${part.path}: ${part.text}`);
  const folded = (texts) => (texts.length > 8 ? make("details", {}, make("summary", {}, `${grouped(texts.length)} entries`), lines(texts)) : lines(texts));
  searchableTable("file-table", data.files, (one) => one.name,
    [["File", (one) => one.name], count("Lines", "lines"), ["SHA-256", (one) => make("code", {}, one.sha256)]]);
  searchableTable("function-table", data.functions, (one) => `${one.name} ${one.file} ${reach(one)}`,
    [["Function", (one) => one.name], ["Place", placeLink], ["Runs", reach, "n"], count("Checks", "checks"),
      count("Proved", "proved"), count("Unreachable", "unreachable"), count("Alarms", "alarms")]);
  searchableTable("branch-table", data.dead_branches, (one) => `${one.file}:${one.line} ${never(one)}`,
    [["Place", placeLink], count("Column", "column"), ["Outcome", never]]);
  searchableTable("global-table", data.globals, (one) => [one.name, ...ranges(one), ...one.writers, ...one.readers].join(" "),
    [["Variable", (one) => one.name], ["Ranges", (one) => folded(ranges(one))],
      ["Written by", (one) => folded(one.writers)], ["Read by", (one) => folded(one.readers)]]);
}

function onKey(event) {
  if (event.key === "Escape") byId("tip").hidden = true;
  if (event.target.matches("input, select") || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "/") {
    event.preventDefault();
    goToAlarms();
    filters.search.focus();
  } else if ((event.key === "n" || event.key === "p") && !byId("view-alarms").hidden) {
    step(event.key === "n" ? 1 : -1);
  }
}

for (const name of [...sources.keys()].sort()) {
  const alarms = alarmsByFile.get(name)?.length;
  byId("file").append(make("option", { value: name }, alarms ? `${name} (▲ ${alarms})` : name));
}
for (const button of document.querySelectorAll("[data-filter]")) {
  button.addEventListener("click", () => {
    clearFilters();
    filters[button.dataset.filter].value = button.value;
    applyFilters();
    goToAlarms();
    showFirst();
  });
}
byId("file").addEventListener("change", () => showSource(byId("file").value, 0));
byId("filters").addEventListener("input", applyFilters);
byId("filters").addEventListener("submit", (event) => (event.preventDefault(), showFirst()));
byId("clear").addEventListener("click", clearFilters);
// Not "mouseover": that also fires when the keyboard scrolls the source under a resting pointer.
for (const type of ["mousemove", "focusin"]) document.addEventListener(type, showTip);
document.addEventListener("keydown", onKey);
addEventListener("hashchange", followAddress);

drawChildren(byId("tree"), buildTree(), { rows: 30 });
drawTables();
applyFilters();
followAddress();
