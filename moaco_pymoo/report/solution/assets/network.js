// A chain as a network, from its first stages on the left to its customers on the right. It shows where the
// chosen plan holds safety stock, or else which stages lie on its longest path.

const NAMED = { mostRows: 22, mostColumns: 12, width: 180, rowHeight: 58, radius: 13, letters: 24 };
const DOTTED = { width: 840, height: 520, spacing: 8, radius: 16 };
const MOST_HOLDERS = 10; // in the table below the drawing
const holdsStock = data.plans.columns.includes("safety_stock");
const total = (rows, name) => rows.reduce((sum, row) => sum + row[name], 0);
const counted = (n, word) => `${formatNumber(n, 0, n < 10 ? 2 : 0)} ${word}${n === 1 ? "" : "s"}`;
const shortened = (text) => ([...text].length > NAMED.letters ? `${[...text].slice(0, NAMED.letters - 1).join("")}…` : text);

// Return the drawing's size, each stage's place, and each column's middle. A small chain has room for names.
// In a large one a stage is a dot, and a long column is folded into several side by side.
function networkLayout() {
  const { columns } = data.network;
  const longest = Math.max(...columns.map((column) => column.length));
  const isNamed = longest <= NAMED.mostRows && columns.length <= NAMED.mostColumns;
  const height = isNamed ? longest * NAMED.rowHeight : DOTTED.height;
  const folds = columns.map((column) => (isNamed ? 1 : Math.ceil((column.length * DOTTED.spacing) / height)));
  const filled = DOTTED.spacing * folds.reduce((a, b) => a + b);
  const gap = isNamed ? NAMED.width - DOTTED.spacing : Math.max((DOTTED.width - filled) / columns.length, 40);
  const [places, middles] = [[], []];
  let left = 0;
  columns.forEach((column, c) => {
    const nRows = Math.ceil(column.length / folds[c]);
    column.forEach((stage, k) => {
      const x = left + gap / 2 + ((k % folds[c]) + 0.5) * DOTTED.spacing;
      places[stage] = [x, 14 + ((Math.floor(k / folds[c]) + 0.5) * height) / nRows];
    });
    middles.push(left + (gap + folds[c] * DOTTED.spacing) / 2);
    left += gap + folds[c] * DOTTED.spacing;
  });
  return { isNamed, places, middles, width: left, height: height + 28 };
}

// Return one path with a curve for each of the links.
function linksPath(links, places, attributes) {
  const curve = ([source, target]) => {
    const [[x0, y0], [x1, y1]] = [places[source], places[target]].map((place) => place.map(Math.round));
    return `M${x0} ${y0}C${(x0 + x1) / 2} ${y0} ${(x0 + x1) / 2} ${y1} ${x1} ${y1}`;
  };
  return shape("path", { ...attributes, d: links.map(curve).join("") });
}

// Return a short text on what the plan decides for a stage.
function stageFacts(row) {
  if (!holdsStock) return shortened(`${counted(row.time, "day")} (${row.option})`);
  return `${row.safety_stock ? `${counted(row.safety_stock, "unit")}, ` : ""}promises ${row.service_time} d`;
}

// Return all that is told of the stage under the pointer.
function stageSentence(row) {
  if (!holdsStock) return `${row.stage} (${row.option}) takes ${counted(row.time, "day")}. Its slack is ${counted(row.slack, "day")}.`;
  const stock = !row.safety_stock ? "It holds no safety stock." :
    `It holds ${counted(row.safety_stock, "unit")} to cover ${counted(row.days_covered, "day")}, ` +
    `at a cost of ${cellText(row.safety_stock_cost, "cost")}.`;
  return `${row.stage} (${row.option}) promises ${counted(row.service_time, "day")}. ${stock}`;
}

// Return the drawing of one plan, whose table has these rows. `explain` is called with the row of the stage
// that is pointed at, or with nothing.
function networkDrawing(rows, explain) {
  const { links, columns } = data.network;
  const { isNamed, places, middles, width, height } = (data.network.layout ??= networkLayout());
  const dearest = holdsStock ? Math.max(...rows.map((row) => row.safety_stock_cost)) || 1 : 1;
  const standsOut = (row) => (holdsStock ? row.safety_stock > 0 : row.slack === 0);
  const radius = (row) => {
    const [least, most] = isNamed ? [4, NAMED.radius] : [2, DOTTED.radius];
    return holdsStock ? Math.max(least, most * Math.sqrt(row.safety_stock_cost / dearest)) : least + standsOut(row);
  };
  const pointed = shape("g");
  const circle = (stage) => {
    const [row, [cx, cy]] = [rows[stage], places[stage]];
    const element = shape("circle", { cx, cy, r: radius(row), class: standsOut(row) ? "stage full" : "stage" });
    element.append(shape("title", {}, [stageSentence(row)]));
    element.addEventListener("pointerenter", () => {
      pointed.replaceChildren(linksPath(links.filter((link) => link.includes(stage)), places, { class: "pointed" }));
      explain(row);
    });
    return element;
  };
  const labels = (row, stage) => {
    const [x, y] = places[stage];
    return [
      shape("text", { x, y: y - radius(row) - 3, class: "name" }, [shortened(row.stage)]),
      shape("text", { x, y: y + radius(row) + 11 }, [stageFacts(row)]),
    ];
  };
  const cost = holdsStock && total(rows, "safety_stock_cost");
  const fraction = (column, c) =>
    shape("text", { x: middles[c], y: height + 10, class: "name" },
      [`${formatNumber((100 * total(column.map((stage) => rows[stage]), "safety_stock_cost")) / cost, 0, 0)}%`]);
  // The largest circles go first, so that they hide no smaller one.
  const bySize = [...rows.keys()].sort((a, b) => radius(rows[b]) - radius(rows[a]));
  const opacity = Math.max(0.04, Math.min(0.55, 5 / Math.sqrt(links.length || 1)));
  const drawing = shape("svg", { viewBox: `0 0 ${width} ${height + 16}`, role: "img", "aria-label": "The network" }, [
    // Each path is blended as a whole, so only several paths show where links are dense.
    ...[...grouped([...links.keys()], (k) => k % 24).values()].map((own) =>
      linksPath(own.map((k) => links[k]), places, { class: "links", "stroke-opacity": opacity })),
    pointed,
    ...bySize.map(circle),
    ...(isNamed ? rows.flatMap(labels) : []),
    ...(cost ? columns.map(fraction) : []),
  ]);
  Object.assign(drawing.style, { maxWidth: `${Math.max(width, 300)}px`, minWidth: `${0.75 * width}px` });
  drawing.addEventListener("pointerleave", () => {
    pointed.replaceChildren();
    explain();
  });
  return drawing;
}

// Return the section's content: the drawing, its caption, and a table of the stages whose stock costs most.
function networkContent(plan) {
  const rows = rowsOf(data.plans, plan);
  const holders = rows.filter((row) => row.safety_stock).sort((a, b) => b.safety_stock_cost - a.safety_stock_cost);
  const legend = !holdsStock ? "The filled stages are on a longest path." :
    `Safety stock is held at ${formatNumber(holders.length, 0, 0)} of ${counted(rows.length, "stage")}, which are filled. ` +
    "A circle's area shows what its stock costs, and the percentages divide that cost among the columns.";
  const pointedAt = make("p", { class: "pointed-at" });
  const explain = (row) => pointedAt.replaceChildren(row ? stageSentence(row) : "Point at a stage to see its figures and its links.");
  explain();
  const columns = ["stage", "service_time", "days_covered", "safety_stock", "safety_stock_cost"];
  return [
    make("p", { class: "hint" }, [legend]),
    make("div", { class: "scroll" }, [networkDrawing(rows, explain)]),
    pointedAt,
    ...(holders.length ? [
      make("h2", {}, [holders.length > MOST_HOLDERS ? `The ${MOST_HOLDERS} stocks that cost most` : "Where stock is held"]),
      table(columns, holders.slice(0, MOST_HOLDERS)),
    ] : []),
  ];
}

// Return, in a list, the section with the plan's network. The list is empty if the problem has none.
const networkSection = (plan) => (data.network ? [section("network", "The network", true, () => networkContent(plan))] : []);
