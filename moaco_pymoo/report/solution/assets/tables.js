"use strict";
// What all the page's scripts use: its data, the formatting of cells, tables and folding sections.
// Users' names reach the page only as text nodes. The plans of the front are numbered from 1 to
// `count`, and the plans to compare with, such as the lowest unit price, get the numbers after them.
const data = JSON.parse(document.getElementById("data").textContent);
const { view, count, points, measures } = data;
const byId = (id) => document.getElementById(id);
const MONEY = /^(\w+_)?(cost|price|value|penalty|total|amount|top_up)$/;
const IDENTIFIER = /^(row|variable|leg|from|to|item|job|position|agent|task|facility|location)$/;
const COUNT = /^(quantity|units|top_up_units|pack_size|missing)$/; // 1,000 pieces need no decimals beside 2.5 kg
const PERCENT = /^(service_level|(line_)?late_chance)$/;
const isPurchase = "order_lines" in data.orders;
// Columns that are shown in small print within the cell of another, by that other's name.
const CAPTIONS = new Map(isPurchase ? [["item", "description"], ["late_chance", "late_chance_source"]] : []);
const LONG_TEXT = 24; // characters, beyond which a cell may break in the middle of a word
const isOpen = new Map(); // by a section's id, whether the reader left it open

// Return a new element. Children that are strings become text, never markup.
function make(tag, attributes = {}, children = [], namespace = "http://www.w3.org/1999/xhtml") {
  const element = document.createElementNS(namespace, tag);
  for (const name in attributes) element.setAttribute(name, attributes[name]);
  for (const child of children) element.append(child);
  return element;
}

// Return a button that calls `act` when it is clicked.
function button(text, act) {
  const element = make("button", { type: "button" }, [text]);
  element.addEventListener("click", act);
  return element;
}

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
// Return the heading for a column or a table: the family's words for it, or else its name.
const title = (name) => (Object.hasOwn(view.words, name) ? view.words[name] : capitalised(name.replaceAll("_", " ")));
const inCurrency = (text, currency = data.currency) => (currency ? `${text} (${currency})` : text);
// Return an objective's heading, with the currency if it is the cost.
const labelOf = (measure) => (measure.isCost ? inCurrency(title(measure.name)) : title(measure.name));
// Return "Plan 3" for a plan of the front, or the name of a plan to compare with.
const nameOf = (plan) => (plan <= count ? `Plan ${plan}` : capitalised(data.comparisons[plan - count - 1].name));

const formats = new Map();
// Return a number with thousands separators and with `least` to `most` decimals.
function formatNumber(value, least, most) {
  const key = 100 * least + most;
  if (!formats.has(key))
    formats.set(key, new Intl.NumberFormat("en-US", { minimumFractionDigits: least, maximumFractionDigits: most }));
  return formats.get(key).format(value + 0);
}

// Return the text for a cell. The column's name decides the format; `decimals` is the fewest to show.
function cellText(value, column, decimals = 0) {
  if (typeof value === "boolean") return value ? "yes" : view.key[0] === "variable" ? "no" : "";
  if (typeof value !== "number") return value ?? "";
  if (PERCENT.test(column)) return `${formatNumber(100 * value, 1, 1)}%`;
  if (IDENTIFIER.test(column)) return String(value);
  if (view.key[0] === "variable") return String(Number.isInteger(value) ? value : Number(value.toPrecision(10)));
  const size = Math.abs(value);
  const most = column === "price" ? 10 : /unit/.test(column) || (isPurchase && COUNT.test(column)) || size < 0.01 ? 6 : size < 1 ? 3 : 2;
  return formatNumber(value, Math.max(MONEY.test(column) ? 2 : 0, decimals), Math.max(most, decimals));
}

// Return the most decimals that any number of a column shows, so that all of them can line up.
function decimalsOf(column, rows) {
  const values = new Set(rows.map((row) => row[column]).filter((value) => typeof value === "number"));
  return [...values].reduce((most, v) => Math.max(most, cellText(v, column).split(".")[1]?.length ?? 0), 0);
}

// Return a row as an object with a property for each column.
const asRecord = (columns, row) => Object.fromEntries(columns.map((name, k) => [name, row[k]]));

// Return the row numbers of one plan in a pool of rows. Each plan's list is stored as its differences from
// the list before it (see `differences` in page.py), and is decoded when it is first needed.
function listOf(pool, plan) {
  pool.lists ??= [new Int32Array()];
  while (pool.lists.length <= plan) {
    const [before, pieces, list] = [pool.lists.at(-1), pool.differences[pool.lists.length - 1], []];
    for (let k = 0; k < pieces.length; k++) {
      if (pieces[k] >= 0) list.push(pieces[k]);
      else {
        const [size, first] = [-pieces[k], pieces[++k]];
        for (let n = 0; n < size; n++) list.push(before[first >= 0 ? first + n : -1 - first - n]);
      }
    }
    pool.lists.push(Int32Array.from(list));
  }
  return Array.from(pool.lists[plan]);
}

// Return one plan's rows as objects. A tour's legs are put together from its cities and the table of edges.
function rowsOf(pool, plan) {
  if (!pool.edges) return listOf(pool, plan).map((row) => asRecord(pool.columns, pool.rows[row]));
  pool.byEnds ??= new Map(pool.edges.map((edge) => [`${edge[0]} ${edge[1]}`, edge]));
  return listOf(data.tours, plan).map((city, k, tour) =>
    asRecord(pool.columns, [k + 1, ...pool.byEnds.get(`${city + 1} ${tour[(k + 1) % tour.length] + 1}`)]));
}

// Return a Map from each key to the rows that have it.
function grouped(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    const key = keyOf(row);
    if (groups.has(key)) groups.get(key).push(row);
    else groups.set(key, [row]);
  }
  return groups;
}

// Return a table of the rows, without its empty columns. `groupBy` names a column whose values become
// subheadings, `heading` gives a column's header, `right` lists text columns to align right.
// `fixed` gives some columns an exact number of decimals.
function table(columns, rows, { groupBy, heading = title, right = [], fixed = {} } = {}) {
  if (!rows.length) return make("p", { class: "none" }, ["None."]);
  const elsewhere = [groupBy, ...columns.map((name) => CAPTIONS.get(name))];
  columns = columns.filter((name) => !elsewhere.includes(name) && rows.some((row) => (row[name] ?? "") !== ""));
  const align = columns.map((name) =>
    right.includes(name) || rows.some((row) => typeof row[name] === "number") ? { class: "number" } : {});
  const decimals = columns.map((name) => (isPurchase && COUNT.test(name) ? 0 : decimalsOf(name, rows)));
  const cell = (row, name, k) => {
    const value = row[name];
    const text = Object.hasOwn(fixed, name) ? formatNumber(value, fixed[name], fixed[name]) : cellText(value, name, decimals[k]);
    const caption = CAPTIONS.has(name) && row[CAPTIONS.get(name)];
    const isLong = Math.max(text.length, caption ? caption.length : 0) > LONG_TEXT;
    const attributes = { ...(isLong && { class: "long" }), ...align[k], "data-heading": heading(name) };
    return make("td", attributes, [...(text ? [text] : []), ...(caption ? [make("small", {}, [caption])] : [])]);
  };
  const line = (row) =>
    make("tr", row.late && groupBy ? { class: "late" } : {}, columns.map((name, k) => cell(row, name, k)));
  const groups = grouped(rows, (row) => groupBy && row[groupBy]);
  const names = [...groups.keys()].sort(new Intl.Collator("en", { numeric: true }).compare);
  const top = (name) => make("tr", {}, [make("th", { colspan: columns.length, scope: "rowgroup" }, [name])]);
  return make("div", { class: "scroll" }, [
    make("table", {}, [
      make("thead", {}, [make("tr", {}, columns.map((name, k) => make("th", align[k], [heading(name)])))]),
      ...names.map((name) => make("tbody", {}, [...(groupBy ? [top(name)] : []), ...groups.get(name).map(line)])),
    ]),
  ]);
}

// Show each table that is too wide for its place as cards, so that no amount is out of view.
// Tables of numbers alone have no name to head a card, and scroll instead.
function fitTables() {
  const frames = [...document.querySelectorAll("article .scroll")].filter((frame) => frame.querySelector("td:not(.number)"));
  for (const frame of frames) frame.classList.remove("cards");
  const tooWide = frames.filter((frame) => frame.scrollWidth > frame.clientWidth);
  for (const frame of tooWide) frame.classList.add("cards");
}

// Return a folding section. It stays open or closed as the reader left it, and `content()` is called only
// once it is open.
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

// Have the browser download the rows as a CSV file, in which no text can run as a formula.
function saveCsv(name, columns, rows) {
  const quoted = (cell) => `"${cell.replace(/^'*[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
  const line = (cells) => cells.map((cell) => (typeof cell === "string" ? quoted(cell) : cell)).join(",");
  const lines = [columns, ...rows.map((row) => columns.map((column) => row[column]))].map(line);
  const href = URL.createObjectURL(new Blob(["\ufeff", lines.join("\r\n"), "\r\n"], { type: "text/csv" }));
  make("a", { href, download: `${name}.csv` }).click();
}
