"use strict";
// Users' names reach the page only as text nodes. Plans count from 1; comparisons follow the front.
const data = JSON.parse(document.getElementById("data").textContent);
const { view, count, points } = data;
const byId = (id) => document.getElementById(id);
const MONEY = /cost|price|value|penalty|total|^top_up$/;
const isOpen = new Map();
let chosen = 0;

function make(tag, attributes = {}, children = [], space = "http://www.w3.org/1999/xhtml") {
  const element = document.createElementNS(space, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children) element.append(child);
  return element;
}

const draw = (tag, attributes, children) =>
  byId("chart").appendChild(make(tag, attributes, children, "http://www.w3.org/2000/svg"));

const words = (name) => name.replace("top_up", "top-up").replaceAll("_", " ");
const title = (name) => name[0].toUpperCase() + words(name).slice(1);
const nameOf = (plan) =>
  plan <= count ? `Plan ${plan}` : title(data.comparisons[plan - count - 1].name);

const formats = new Map();
function number(value, least, most) {
  const key = `${least} ${most}`;
  const options = { minimumFractionDigits: least, maximumFractionDigits: most };
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en-US", options));
  return formats.get(key).format(value + 0);
}

function shown(value, column, decimals = 0) {
  if (typeof value === "boolean") return value ? "yes" : "";
  if (typeof value !== "number") return value ?? "";
  if (column === "service_level") return `${number(100 * value, 1, 1)}%`;
  if (column === "row") return String(value);
  const size = Math.abs(value);
  const most = column.includes("unit_") || size < 0.01 ? 6 : size < 1 ? 3 : 2;
  return number(value, Math.max(MONEY.test(column) ? 2 : 0, decimals), Math.max(most, decimals));
}

// The most decimals that a column's numbers show, so that all of them line up.
function decimalsOf(column, rows) {
  const values = new Set(rows.map((row) => row[column]).filter((value) => typeof value === "number"));
  return [...values].reduce((most, v) => Math.max(most, shown(v, column).split(".")[1]?.length ?? 0), 0);
}

// Tables

const record = (columns, row) => Object.fromEntries(columns.map((name, k) => [name, row[k]]));

function rowsOf(pool, plan) {
  const members = [];
  for (const [length, places, rows] of pool.steps.slice(0, plan)) {
    members.length = length;
    places.forEach((place, k) => (members[place] = rows[k]));
  }
  return members.map((row) => record(pool.columns, pool.rows[row]));
}

function table(columns, rows, groupBy) {
  if (!rows.length) return make("p", { class: "none" }, ["None."]);
  columns = columns.filter((name) => name !== groupBy && rows.some((row) => row[name] !== ""));
  const align = columns.map((name) =>
    rows.some((row) => typeof row[name] === "number") ? { class: "number" } : {});
  const decimals = columns.map((name) => decimalsOf(name, rows));
  const groups = new Map();
  for (const row of rows) {
    if (!groups.has(row[groupBy])) groups.set(row[groupBy], []);
    const cells = columns.map((name, k) => make("td", align[k], [shown(row[name], name, decimals[k])]));
    groups.get(row[groupBy]).push(make("tr", row.late && groupBy ? { class: "late" } : {}, cells));
  }
  const bodies = [...groups.keys()].sort(new Intl.Collator("en", { numeric: true }).compare);
  const heading = (name) => make("th", { colspan: columns.length, scope: "rowgroup" }, [name]);
  const head = columns.map((name, k) => make("th", align[k], [title(name)]));
  return make("div", { class: "scroll" }, [
    make("table", {}, [
      make("thead", {}, [make("tr", {}, head)]),
      ...bodies.map((name) =>
        make("tbody", {}, [...(groupBy ? [make("tr", {}, [heading(name)])] : []), ...groups.get(name)])),
    ]),
  ]);
}

// A section stays open or closed as the reader left it, and is filled only once it is open.
function section(id, heading, open, content) {
  const summary = make("summary", {}, [heading]);
  const element = make("details", { id }, [summary]);
  const fill = () => element.open && element.children.length === 1 && element.append(...content());
  element.open = isOpen.get(id) ?? open;
  summary.addEventListener("click", () => isOpen.set(id, !element.open));
  element.addEventListener("toggle", fill);
  fill();
  return element;
}

function listing(id, heading, columns, rows) {
  const open = rows.length > 0 && rows.length <= 15;
  return section(id, `${heading} (${rows.length})`, open, () => [table(columns, rows)]);
}

function difference(plan, base) {
  const parts = data.objectives.map((name, m) => {
    const change = points[plan - 1][m] - points[base - 1][m];
    const sign = change < 0 ? "−" : "+";
    if (name === "late_fraction")
      return `late lines ${sign}${Math.round(Math.abs(change) * data.variables)}`;
    const digits = data.decimals[m];
    return `${words(name)} ${sign}${number(Math.abs(change), digits, Math.max(digits, 2))}`;
  });
  return title(`${parts.join(", ")}.`);
}

function changes(plan, rows) {
  const base = plan <= count ? plan - 1 : data.comparisons[plan - count - 1].rival;
  if (!base) return [];
  const before = rowsOf(data.plans, base);
  const key = data.plans.columns.slice(0, data.plans.columns.indexOf(view.decisions[0]));
  const changed = [];
  rows.forEach((row, k) => {
    const differing = view.decisions.filter((name) => row[name] !== before[k][name]);
    const arrow = (name) => [name, `${shown(before[k][name], name)} → ${shown(row[name], name)}`];
    const same = view.decisions.map((name) => [name, shown(row[name], name)]);
    if (differing.length) changed.push({ ...row, ...Object.fromEntries([...same, ...differing.map(arrow)]) });
  });
  const heading = `Changes from plan ${base}${plan <= count ? ", the next cheaper" : ""}`;
  const content = () => [
    make("p", { class: "hint" }, [difference(plan, base)]),
    table([...key, ...view.decisions], changed),
  ];
  return [section("changes", `${heading} (${changed.length})`, true, content)];
}

function showPlan(plan) {
  const rows = rowsOf(data.plans, plan);
  const marks = Object.keys(data.marks).filter((name) => data.marks[name] === plan);
  const figure = (name, m) =>
    make("div", {}, [make("dt", {}, [title(name)]), make("dd", {}, [data.shown[plan - 1][m]])]);
  byId("headline").replaceChildren(
    make("h2", {}, [nameOf(plan) + (marks.length ? `: ${marks.join(", ")}` : "")]),
    make("dl", {}, data.objectives.map(figure)));
  const blanks = (row) => Object.fromEntries(view.sparse.map((name) => [name, row[name] || ""]));
  const visible = rows
    .filter((row) => !view.needs || row[view.needs])
    .map((row) => ({ ...row, ...blanks(row) }));
  byId("sections").replaceChildren(
    ...changes(plan, rows),
    ...Object.entries(data.summaries).map(([name, pool]) =>
      listing(`summary-${name}`, title(name), pool.columns, rowsOf(pool, plan))),
    ...Object.entries(view.lists).map(([heading, [flag, ...columns]]) =>
      listing(`list-${flag}`, heading, columns, rows.filter((row) => row[flag]))),
    section("plan", `${view.title} (${visible.length})`, true, () =>
      [table(data.plans.columns, visible, view.group_by ?? undefined)]));
}

function showDetails() {
  for (const [name, { columns, rows, size }] of Object.entries(data.details)) {
    const content = () => [
      table(columns, rows.map((row) => record(columns, row))),
      size > rows.length ? `These are the first ${rows.length} rows. The workbook has more.` : "",
    ];
    byId("details").append(section(`detail-${name}`, `${title(name)} (${size})`, size <= 15, content));
  }
}

function savePlan() {
  const quoted = (cell) => `"${cell.replace(/^'*[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
  const line = (cells) => cells.map((cell) => (typeof cell === "string" ? quoted(cell) : cell)).join(",");
  const lines = [data.plans.columns, ...rowsOf(data.plans, chosen).map(Object.values)].map(line);
  const href = URL.createObjectURL(new Blob(["\ufeff", lines.join("\r\n"), "\r\n"], { type: "text/csv" }));
  make("a", { href, download: `${data.label} ${nameOf(chosen).toLowerCase()}.csv` }).click();
}

// The chart: cost upwards, and the other objective across

function axis(m, from, to) {
  const values = points.map((point) => point[m]);
  const [least, most] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  const span = most - least || Math.abs(most) / 5 || 1;
  const [low, high] = [least - span * 0.07, most + span * 0.07];
  const power = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (power * factor) <= 6);
  const ticks = [];
  for (let k = Math.ceil(Math.max(low, 0) / step); k * step <= high; k++) ticks.push(k * step);
  const scale = data.objectives[m] === "late_fraction" ? 100 : 1;
  const digits = Math.min(Math.max(0, -Math.floor(Math.log10(step * scale) + 1e-9)), 12);
  return {
    at: (value) => from + ((value - low) / (high - low)) * (to - from),
    ticks: ticks.filter((tick) => scale === 1 || tick < 1.0001),
    label: (value) => number(value * scale, digits, digits) + (scale === 100 ? "%" : ""),
  };
}

function drawChart() {
  const y = axis(0, 332, 26);
  const left = 12 + 7.5 * Math.max(...y.ticks.map((tick) => y.label(tick).length));
  const x = axis(1, left, 500);
  for (const tick of y.ticks) {
    draw("line", { class: "grid", x1: left, x2: 500, y1: y.at(tick), y2: y.at(tick) });
    draw("text", { x: left - 6, y: y.at(tick) + 4, "text-anchor": "end" }, [y.label(tick)]);
  }
  for (const tick of x.ticks) {
    draw("line", { class: "grid", x1: x.at(tick), x2: x.at(tick), y1: 26, y2: 332 });
    draw("text", { x: x.at(tick), y: 350, "text-anchor": "middle" }, [x.label(tick)]);
  }
  draw("text", { x: left - 6, y: 14, "text-anchor": "end" }, [title(data.objectives[0])]);
  draw("text", { x: (left + 500) / 2, y: 373, "text-anchor": "middle" }, [title(data.objectives[1])]);
  const spots = points.map(([cost, other]) => [x.at(other), y.at(cost)]);
  const r = count > 300 ? 2 : count > 40 ? 3 : 5;
  spots.slice(0, count).forEach(([cx, cy], k) => draw("circle", { class: "point", cx, cy, r, "data-plan": k + 1 }));
  const [cx, cy] = spots[data.marks["best compromise"] - 1];
  draw("circle", { class: "mark", cx, cy, r: r + 3, "data-plan": data.marks["best compromise"] });
  const labels = [[cx, cy, "best compromise"]];
  data.comparisons.forEach(({ name }, k) => {
    const [px, py] = spots[count + k];
    draw("path", { class: "other", d: `M${px} ${py - 6}l6 6-6 6-6-6z`, "data-plan": count + k + 1 });
    labels.push([px, py, name]);
  });
  drawLabels(labels);
  return spots;
}

function drawLabels(labels) {
  const taken = [];
  for (const [px, py, name] of labels) {
    const label = draw("text", { class: "name" }, [name]);
    const width = label.getComputedTextLength() + 4; // the reader's fonts decide it
    const x = Math.min(px + 10, 518 - width);
    let y = py - 12;
    while (taken.some((box) => Math.abs(box.y - y) < 15 && x < box.end && box.x < x + width)) y += 16;
    if (y > py - 12 && y < py + 22 && x < px + 10) y = py + 22;
    taken.push({ x, y, end: x + width });
    label.setAttribute("x", x);
    label.setAttribute("y", y);
  }
}

// Choosing

const spots = drawChart();
const ring = draw("circle", { class: "chosen", r: 10 });

function choose(plan) {
  if (!Number.isInteger(plan) || plan < 1 || plan > points.length || plan === chosen) return;
  chosen = plan;
  ring.setAttribute("cx", spots[plan - 1][0]);
  ring.setAttribute("cy", spots[plan - 1][1]);
  byId("chart").setAttribute("aria-valuenow", Math.min(plan, count));
  byId("chart").setAttribute("aria-valuetext", `${nameOf(plan)}: ${data.shown[plan - 1].join("; ")}`);
  byId("number").value = plan <= count ? plan : "";
  byId("cheaper").disabled = plan === 1;
  byId("dearer").disabled = plan === count;
  for (const button of document.querySelectorAll("button[data-plan]"))
    button.setAttribute("aria-pressed", Number(button.dataset.plan) === plan);
  showPlan(plan);
}

function move(by) {
  const from = chosen <= count ? chosen + by : data.comparisons[chosen - count - 1].rival ?? 1;
  choose(Math.min(Math.max(from, 1), count));
}

function nearest(event) {
  const toChart = byId("chart").getScreenCTM().inverse();
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(toChart);
  const distances = spots.map(([px, py]) => Math.hypot(px - x, py - y));
  return distances.indexOf(distances.reduce((a, b) => Math.min(a, b))) + 1;
}

document.addEventListener("click", (event) => {
  // Points overlap on a long front, so a mouse takes the nearest, not the topmost.
  if (event.detail && byId("chart").contains(event.target)) choose(nearest(event));
  else choose(Number(event.target.closest("[data-plan]")?.dataset.plan));
});
document.addEventListener("keydown", (event) => {
  if (event.target === byId("number") || event.altKey || event.ctrlKey || event.metaKey) return;
  const leap = Math.ceil(count / 10);
  const moves = { ArrowLeft: 1, ArrowRight: -1 };
  if (event.target === byId("chart"))
    Object.assign(moves, { ArrowUp: 1, ArrowDown: -1, PageUp: leap, PageDown: -leap, Home: -count, End: count });
  if (!(event.key in moves)) return;
  event.preventDefault();
  move(moves[event.key]);
});
byId("number").addEventListener("input", ({ target }) => target.value <= count && choose(Number(target.value)));
byId("cheaper").addEventListener("click", () => move(-1));
byId("dearer").addEventListener("click", () => move(1));
byId("save").addEventListener("click", savePlan);
byId("print").addEventListener("click", () => print());

showDetails();
choose(data.marks["best compromise"]);
