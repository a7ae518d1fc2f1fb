// The page's controls: limits that filter the plans, and the ways to choose one plan.

const everyPlan = Array.from({ length: count }, (_, k) => k + 1);
// With two objectives the plans lie along a curve, on which a higher number is usually to the left.
const leftwards = measures.length === 2 && measures[1].sign > 0 ? 1 : -1;
const MOST_LISTED_PLANS = 30;
const LABEL_HINTS = {
  "best compromise": "The best overall, if each objective counts the same over its range",
  knee: "Where a little more of one thing starts to take a lot of another",
};
let chosen = 0; // the number of the plan that is shown
let kept = 0; // the number of the plan that the reader keeps to compare with, or 0
let within = everyPlan; // the plans that meet the reader's limits
let chart = null; // what drawFront returned
let markers = []; // the shapes that point out the chosen and the kept plan

// Return a plan's value in objective m as a reader would type it in a limit: late lines are counted, and
// other values are rounded as they are shown.
function asTyped(plan, m) {
  const [value, { lines, line_decimals, decimals }] = [points[plan - 1][m], measures[m]];
  if (lines) return Number((value * lines).toFixed(line_decimals));
  return Math.abs(value) < 1e-6 ? value : Number(value.toFixed(Math.max(decimals, 2)));
}

// For each objective, the box and the slider in which the reader sets a limit, and each plan's value.
const limits = measures.map((measure, m) => {
  const values = everyPlan.map((plan) => asTyped(plan, m));
  const [min, max] = extent(values);
  const loosest = measure.sign > 0 ? max : min;
  const words = `${labelOf(measure)} at ${measure.sign > 0 ? "most" : "least"}`;
  const box = make("input", { type: "number", id: `limit-${m}`, step: "any", placeholder: loosest });
  const step = (measure.lines ? measure.line_decimals : measure.decimals) ? "any" : 1;
  const slider = make("input", { type: "range", min, max, step, value: loosest, "aria-label": words });
  box.addEventListener("input", () => {
    slider.value = box.value || loosest;
    applyLimits();
  });
  slider.addEventListener("input", () => {
    // To the nearest value that a plan has, which is a short number.
    const near = values.reduce((a, b) => (Math.abs(b - slider.value) < Math.abs(a - slider.value) ? b : a));
    box.value = near === loosest ? "" : near;
    applyLimits();
  });
  byId("limit-list").append(make("label", { for: box.id }, [words]), slider, box);
  return { values, box, slider, loosest, sign: measure.sign };
});

// Find the plans that meet the reader's limits and redraw. If the chosen plan does not, choose the cheapest
// that does.
function applyLimits() {
  const set = limits.filter(({ box }) => box.value !== "").map((limit) => ({ ...limit, bound: Number(limit.box.value) }));
  within = everyPlan.filter((plan) => set.every(({ values, sign, bound }) => sign * values[plan - 1] <= sign * bound));
  const [some, all] = [within.length, count].map((n) => formatNumber(n, 0, 0));
  byId("within").textContent = !set.length ? "" : !within.length ? "No plan is within these limits." :
    `${some} of the ${all} plans ${within.length === 1 ? "is" : "are"} within them.`;
  byId("clear").hidden = !set.length;
  const heading = set.length ? `Plans within the limits (${some})` : `All plans (${all})`;
  byId("shortlist").replaceChildren(within.length ? section("plans-within", heading, false, shortlist) : "");
  drawChart();
  const cost = measures.findIndex((measure) => measure.isCost);
  const cheaper = (a, b) => (cost > 0 && points[b - 1][cost] < points[a - 1][cost] ? b : a);
  if (chosen && within.length && !within.includes(chosen) && set.length) choose(within.reduce(cheaper));
  else if (chosen) showSelection();
}

// Return a table of the plans within the limits, thinned out evenly if there are many.
function shortlist() {
  const plans = within.filter((_, k) => k % Math.ceil(within.length / MOST_LISTED_PLANS) === 0);
  const cells = (tag, texts) => texts.map((text) => make(tag, { class: "number" }, [text]));
  const row = (plan) => make("tr", {}, cells("td", [make("button", { type: "button", "data-plan": plan }, [plan]), ...data.shown[plan - 1]]));
  return [
    make("div", { class: "scroll" }, [make("table", {}, [
      make("thead", {}, [make("tr", {}, cells("th", ["Plan", ...measures.map(labelOf)]))]),
      make("tbody", {}, plans.map(row)),
    ])]),
    plans.length < within.length ? make("p", { class: "hint" }, [`These are ${plans.length} of them. Tighter limits show the rest.`]) : "",
  ];
}

function drawChart() {
  if (measures.length === 1) return;
  chart = drawFront(Math.max(byId("chart").clientWidth, 240), new Set(within));
  byId("caption").textContent = chart.caption;
}

// Point out the chosen plan in the chart, the buttons and the headline, which depend on the limits too.
function showSelection() {
  markers.forEach((marker) => marker.remove());
  markers = chart ? [...(kept ? chart.marker(kept, "kept") : []), ...chart.marker(chosen, "chosen")] : [];
  byId("chart").append(...markers);
  byId("chart").setAttribute("aria-valuenow", Math.min(chosen, count));
  byId("chart").setAttribute("aria-valuetext", `${nameOf(chosen)}: ${data.shown[chosen - 1].join("; ")}`);
  byId("left").disabled = planFurtherOn(leftwards) === chosen;
  byId("right").disabled = planFurtherOn(-leftwards) === chosen;
  for (const element of document.querySelectorAll("button[data-plan]"))
    element.setAttribute("aria-pressed", Number(element.dataset.plan) === chosen);
  showHeadline(chosen, chosen > count || within.includes(chosen));
}

// Redraw all that depends on the chosen plan or on the plan that is kept to compare with.
function showChosenPlan() {
  const usualBase = chosen <= count ? chosen - 1 : data.comparisons[chosen - count - 1].rival;
  byId("number").value = chosen <= count ? chosen : "";
  byId("keep").textContent = kept ? "Stop comparing" : "Keep this plan to compare";
  showSelection();
  drawTours(chosen, kept);
  showPlan(chosen, kept || usualBase, kept > 0);
  showOrders(chosen);
}

const isPlan = (plan, last) => Number.isInteger(plan) && plan >= 1 && plan <= last;

function choose(plan) {
  if (!isPlan(plan, points.length) || plan === chosen) return;
  chosen = plan;
  showChosenPlan();
}

// Compare every plan with this one from now on. 0 stops that.
function keepToCompare(plan) {
  kept = plan;
  showChosenPlan();
}

// Return the plan within the limits that is `by` places after the chosen one, or else the last in that
// direction.
function planFurtherOn(by) {
  if (chosen > count) return data.comparisons[chosen - count - 1].rival ?? 1;
  const ahead = by > 0 ? within.filter((plan) => plan > chosen) : within.filter((plan) => plan < chosen).reverse();
  return ahead[Math.min(Math.abs(by), ahead.length) - 1] ?? chosen;
}

// Return the plan that is drawn nearest to a mouse event.
function planNearest(event) {
  const toChart = byId("chart").getScreenCTM().inverse();
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(toChart);
  const plans = [...within, ...comparisons];
  const distances = plans.map((plan) => chart.distance(plan, x, y));
  return plans[distances.indexOf(distances.reduce((a, b) => Math.min(a, b), Infinity))];
}

document.addEventListener("click", (event) => {
  // Points overlap on a long front, so a mouse takes the nearest, not the topmost.
  if (event.detail && byId("chart").contains(event.target)) choose(planNearest(event));
  else choose(Number(event.target.closest("[data-plan]")?.dataset.plan));
});
document.addEventListener("keydown", (event) => {
  if (event.target.matches("input, textarea") || event.altKey || event.ctrlKey || event.metaKey) return;
  const leap = Math.ceil(within.length / 10);
  const moves = { ArrowLeft: leftwards, ArrowRight: -leftwards };
  if (event.target === byId("chart"))
    Object.assign(moves, { ArrowUp: 1, ArrowDown: -1, PageUp: leap, PageDown: -leap, Home: -count, End: count });
  if (!(event.key in moves)) return;
  event.preventDefault();
  choose(planFurtherOn(moves[event.key]));
});

const on = (id, eventType, act) => byId(id)?.addEventListener(eventType, act);
const fileName = () => `${data.label} ${nameOf(chosen).toLowerCase()}`;
on("number", "input", ({ target }) => target.value <= count && choose(Number(target.value)));
on("other", "input", ({ target }) => keepToCompare(isPlan(Number(target.value), count) ? Number(target.value) : 0));
on("keep", "click", () => {
  keepToCompare(kept ? 0 : chosen);
  byId("other").value = isPlan(kept, count) ? kept : "";
});
on("left", "click", () => choose(planFurtherOn(leftwards)));
on("right", "click", () => choose(planFurtherOn(-leftwards)));
on("clear", "click", () => {
  for (const { box, slider, loosest } of limits) [box.value, slider.value] = ["", loosest];
  applyLimits();
});
on("save", "click", () => saveCsv(fileName(), data.plans.columns, rowsOf(data.plans, chosen)));
on("print", "click", () => print());
on("orders", "toggle", () => byId("orders").open === byId("order-list").hasChildNodes() || showOrders(chosen));
on("show-orders", "click", () => {
  byId("orders").open = true;
  showOrders(chosen);
  byId("orders").scrollIntoView();
});
on("print-orders", "click", () => printOrders(ordersOf(chosen)));
on("save-orders", "click", () => saveOrders(`${fileName()} orders`, ordersOf(chosen)));

const [back, onwards] = measures[0].isCost ? ["Cheaper", "Dearer"] : ["Previous", "Next"];
byId("left").textContent = `← ${leftwards > 0 ? onwards : back}`;
byId("right").textContent = `${leftwards > 0 ? back : onwards} →`;
if (count > 1 || comparisons.length)
  byId("highlights").append(...data.highlights.map(([name, plan]) =>
    make("button", { type: "button", "data-plan": plan, title: LABEL_HINTS[name] ?? "" },
      [`${capitalised(name)}: ${/\d$/.test(name) ? "plan " : ""}${plan}`])));
document.querySelectorAll(".comparison span").forEach((span, k) => {
  const figures = measures.map(({ name }, m) => `${title(name).toLowerCase()} ${data.shown[count + k][m]}`);
  span.textContent = `has ${figures.join(", ")}.`;
});
new MutationObserver(fitTables).observe(document.querySelector("article"), { childList: true, subtree: true, attributeFilter: ["open"] });
showDetails();
applyLimits();
choose(new Map(data.highlights).get("best compromise") ?? 1);

let drawnAt = innerWidth;
addEventListener("resize", () => {
  if (drawnAt === innerWidth) return;
  drawnAt = innerWidth;
  drawChart();
  showSelection();
  fitTables();
});
