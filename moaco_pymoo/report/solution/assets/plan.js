// The chosen plan: its figures, its tables, and how it differs from another.

// Return a folding section with one table, which starts open if it is short.
function tableSection(id, heading, columns, rows) {
  const open = rows.length > 0 && rows.length <= 15;
  return section(id, `${heading} (${rows.length})`, open, () => [table(columns, rows)]);
}

// Return a table of each objective's value in the plan `base` and in `plan`, and of the change.
function objectivesSideBySide(plan, base) {
  const rows = measures.map((measure, m) => {
    const change = points[plan - 1][m] - points[base - 1][m];
    const digits = measure.lines ? measure.line_decimals : measure.decimals;
    const size = formatNumber(Math.abs(change) * (measure.lines || 1), digits, measure.lines ? digits : Math.max(digits, 2));
    const judged = `${change < 0 ? "−" : "+"}${size}, ${change * measure.sign < 0 ? "better" : "worse"}`;
    const [before, after] = [base, plan].map((own) => data.shown[own - 1][m]);
    return { name: labelOf(measure), before, after, change: change ? judged : "the same" };
  });
  const headings = { name: "", before: nameOf(base), after: nameOf(plan), change: "Change" };
  const columns = Object.keys(headings);
  const element = table(columns, rows, { heading: (name) => headings[name], right: columns.slice(1) });
  element.id = "figures";
  return element;
}

// Return a pair [old rows, new rows] for each line that differs between two plans' rows. A line has
// several rows if it is split between suppliers, and undefined in a plan that lacks it.
function changedLines(before, after, key, decisions) {
  const keyOf = (row) => {
    const cells = key.map((name) => row[name]);
    return JSON.stringify(data.plans.edges && data.tours.symmetric ? cells.sort() : cells);
  };
  const [old, now] = [before, after].map((rows) => grouped(rows, keyOf));
  const decided = (rows) => JSON.stringify(rows?.map((row) => decisions.map((name) => row[name])));
  return [...new Set([...now.keys(), ...old.keys()])]
    .map((line) => [old.get(line), now.get(line)])
    .filter(([was, is]) => decided(was) !== decided(is));
}

// Return a changed line as one row, in which these columns have cells such as "Acme → Bolto".
function withArrows([was, is], columns) {
  const cell = (rows, name) =>
    rows?.map((row) => (row[name] === false ? "no" : cellText(row[name], name))).join(" + ") ?? "none";
  const cells = columns.map((name) => {
    const [from, to] = [cell(was, name), cell(is, name)];
    return [name, from === to ? to : `${from} →\u00a0${to}`];
  });
  return { ...(is ?? was)[0], ...Object.fromEntries(cells) };
}

// Return one row of a split line in words, such as "47 kg from Bolto at 0.80, in 40 days (late)".
function purchaseInWords(row) {
  const amount = `${cellText(row.units, "units")} ${row.unit ?? ""}`.trim();
  const days = row.lead_time_days;
  const when = days === null ? "" : days === 0 ? ", at once" : `, in ${cellText(days, "days")} day${days === 1 ? "" : "s"}`;
  return `${amount} from ${row.supplier} at ${cellText(row.unit_price, "unit_price")}${when}${row.late ? " (late)" : ""}`;
}

// Return a table that says how each of these changed lines is bought in `base` and in `plan`.
function splitLinesTable(changed, plan, base) {
  if (!changed.length) return "";
  const inWords = (rows) => {
    const value = rows.reduce((sum, row) => sum + row.value, 0);
    return [...rows.map(purchaseInWords), `Goods: ${cellText(value, "value")}`].join("\n");
  };
  const rows = changed.map(([was, is]) => ({ ...is[0], before: inWords(was), after: inWords(is) }));
  const headings = { item: "Split item", before: nameOf(base), after: nameOf(plan) };
  const element = table([...view.key, "before", "after"], rows, { heading: (name) => headings[name] ?? title(name) });
  return Object.assign(element, { id: "splits" });
}

// Return a table of the changes in freight and other charges that belong to no single line. Without them, the
// lines' changes would not add up to the change in cost.
function changedCharges(plan, base) {
  const [name, ...charges] = view.charges;
  const pool = new Map(data.summaries).get(name);
  if (!pool) return "";
  const [key, before, after] = [pool.columns[0], rowsOf(pool, base), rowsOf(pool, plan)];
  const decisions = charges.filter((charge) => [...before, ...after].some((row) => row[charge]));
  const changed = changedLines(before, after, [key], decisions).map((pair) => withArrows(pair, decisions));
  if (!changed.length || !decisions.length) return "";
  return Object.assign(table([key, ...decisions], changed), { id: "charges" });
}

// Return, in a list, the section on how `plan` differs from `base`. `rows` are the rows of `plan`, and
// `isKept` says whether the reader chose `base`.
function changesSection(plan, base, rows, isKept) {
  if (!base) return [];
  if (base === plan) return [make("p", { class: "hint" }, ["Now choose another plan, to see how it differs."])];
  const changed = changedLines(rowsOf(data.plans, base), rows, view.key, view.decisions);
  const isSplit = (pair) => isPurchase && pair.some((own) => own.length > 1);
  const [split, whole] = [changed.filter(isSplit), changed.filter((pair) => !isSplit(pair))];
  const why = !isKept && plan <= count && measures[0].isCost ? ", the next cheaper" : "";
  const compared = [...view.decisions, ...view.effects];
  const content = () => [
    objectivesSideBySide(plan, base),
    changedCharges(plan, base),
    splitLinesTable(split, plan, base),
    split.length && !whole.length ? "" : table([...view.key, ...compared], whole.map((pair) => withArrows(pair, compared))),
  ];
  const heading = `Changes from ${nameOf(base).toLowerCase()}${why} (${changed.length})`;
  return [section(isKept ? "compared" : "changes", heading, isKept || changed.length <= 40, content)];
}

// Show the plan's name and objectives at the top. `isWithin` says whether it meets the reader's limits.
function showHeadline(plan, isWithin) {
  const labels = data.highlights.filter(([, highlighted]) => highlighted === plan).map(([name]) => name);
  const figure = (measure, m) =>
    make("div", { title: capitalised(measure.meaning) }, [
      make("dt", {}, [labelOf(measure)]),
      make("dd", {}, [data.shown[plan - 1][m]]),
    ]);
  const proof = data.proven?.[plan - 1] ? "Proven: no plan beats this one." : "Not proven: a better plan may exist.";
  byId("headline").replaceChildren(
    make("h2", {}, [nameOf(plan) + (labels.length ? `: ${labels.join(", ")}` : "")]),
    make("dl", {}, measures.map(figure)),
    data.proven && plan <= count ? make("p", { class: "hint", id: "proof" }, [proof]) : "",
    isWithin ? "" : make("p", { class: "warning" }, ["This plan is outside your limits."]));
}

// Return the columns of a plan's table, with a purchase's unit of measure beside its amounts.
function planColumns() {
  const { columns } = data.plans;
  if (!isPurchase || !columns.includes("unit")) return columns;
  return columns.flatMap((name) => (name === "units" ? ["units", "unit"] : name === "unit" ? [] : [name]));
}

// Show the plan's tables, and its changes from the plan `base`.
function showPlan(plan, base, isKept) {
  const rows = rowsOf(data.plans, plan);
  const sparse = (row) => ({ ...row, ...Object.fromEntries(view.sparse.map((name) => [name, row[name] || ""])) });
  const visible = rows.filter((row) => !view.needs || (row[view.needs] && row[view.needs] !== "no")).map(sparse);
  // The chance for a whole line is news only where the line is split.
  for (const row of visible) if (row.line_late_chance === row.late_chance) delete row.line_late_chance;
  const lists = view.lists
    .map(([heading, [flag, ...columns]]) => [`list-${flag}`, heading, columns, rows.filter((row) => row[flag])])
    .filter((list) => list[3].length);
  byId("sections").replaceChildren(
    ...networkSection(plan),
    ...changesSection(plan, base, rows, isKept),
    ...data.summaries.map(([name, pool]) => tableSection(`summary-${name}`, title(name), pool.columns, rowsOf(pool, plan).map(sparse))),
    ...lists.map((list) => tableSection(...list)),
    section("plan", `${view.title} (${visible.length})`, true, () =>
      [table(planColumns(), visible, { groupBy: view.group_by })]));
}

// Add the tables on the problem as a whole, such as the offers that were left out.
function showDetails() {
  const first = byId("details").firstElementChild;
  for (const { name, columns, rows, size, prominent } of data.details) {
    const content = () => [
      table(columns, rows.map((row) => asRecord(columns, row))),
      size > rows.length ? `These are the first ${rows.length} rows. The workbook has more.` : "",
    ];
    const element = section(`detail-${name}`, `${title(name)} (${size})`, size <= 15, content);
    if (prominent) first.before(element);
    else byId("technical").append(element);
  }
}
