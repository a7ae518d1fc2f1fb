// The front: as points for two objectives, pair by pair for three, and on parallel axes for more.
// Each layout draws the plans and returns a caption, `distance(plan, x, y)` in pixels, and
// `marker(plan, className)`, which makes the shapes that point out one plan.

const shape = (tag, attributes, children) => make(tag, attributes, children, "http://www.w3.org/2000/svg");
const draw = (tag, attributes, children) => byId("chart").appendChild(shape(tag, attributes, children));
const MOST_LINES = 600;
const published = measures.length <= 3 ? data.published : [];
const comparisons = data.comparisons.map((_, k) => count + k + 1);
// Return the least and the greatest value. Math.min(...values) would overflow the stack on a long front.
const extent = (values) => [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
const ranges = measures.map((_, m) => extent([...points, ...published].map((point) => point[m])));
const classOf = (plan) => (data.proven && !data.proven[plan - 1] ? "point unproven" : "point");
// Return the SVG path through some [x, y] positions.
const path = (spots) => `M${spots.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;

// Empty the chart and give it a new size.
function clearChart(width, height) {
  byId("chart").replaceChildren();
  byId("chart").setAttribute("viewBox", `0 0 ${width} ${height}`);
}

// Return the axis of objective m along so many pixels: `fraction(value)` places a value between 0 and 1,
// `ticks` are [value, text] pairs at round values, and `width` is that of the widest text.
function axis(m, pixels, isAcross) {
  const [least, most] = ranges[m];
  const span = most - least || Math.abs(most) / 5 || 1;
  const [low, high] = [least - span * 0.07, most + span * 0.07];
  const scale = measures[m].lines ? 100 : 1;
  const isWhole = scale === 1 && measures[m].decimals === 0;
  const power = Math.max(10 ** Math.floor(Math.log10((high - low) / 10)), isWhole ? 1 : 0);
  const labelled = (spacing) => {
    const digits = Math.min(Math.max(0, -Math.floor(Math.log10(spacing * scale) + 1e-9)), 20);
    const first = Math.ceil((least >= 0 ? Math.max(low, 0) : low) / spacing);
    const last = Math.floor(Math.min(high, scale > 1 ? 1.0001 : high) / spacing);
    const values = Array.from({ length: Math.min(last - first + 1, 200) }, (_, k) => (first + k) * spacing);
    return values.map((value) => [value, formatNumber(value * scale, digits, digits) + (scale > 1 ? "%" : "")]);
  };
  const widthOf = (ticks) => 7 * Math.max(1, ...ticks.map(([, text]) => text.length));
  const fits = (spacing) => (pixels * spacing) / (high - low) >= (isAcross ? widthOf(labelled(spacing)) + 16 : 36);
  const ticks = labelled([1, 2, 5, 10, 20, 50].map((factor) => factor * power).find(fits) ?? 50 * power);
  return { fraction: (value) => (value - low) / (high - low), ticks, width: widthOf(ticks) };
}

// Draw the scatter plot of the objectives `up` and `across` in a rectangle, with the plans outside the set
// `within` in grey. Return each plan's [x, y] position.
function drawPanel({ up, across, x0, y0, width, height }, within) {
  const [top, bottom, right] = [y0 + 26, y0 + height - 44, x0 + width - 14];
  const y = axis(up, bottom - top, false);
  const left = x0 + 10 + y.width;
  const x = axis(across, right - left, true);
  const xOf = (value) => left + x.fraction(value) * (right - left);
  const yOf = (value) => bottom - y.fraction(value) * (bottom - top);
  const spotOf = (point) => [xOf(point[across]), yOf(point[up])];
  for (const [tick, text] of y.ticks) {
    draw("line", { class: "grid", x1: left, x2: right, y1: yOf(tick), y2: yOf(tick) });
    draw("text", { x: left - 6, y: yOf(tick) + 4, "text-anchor": "end" }, [text]);
  }
  for (const [tick, text] of x.ticks) {
    draw("line", { class: "grid", x1: xOf(tick), x2: xOf(tick), y1: top, y2: bottom });
    const middle = Math.min(xOf(tick), x0 + width - 3.5 * text.length);
    draw("text", { x: middle, y: bottom + 16, "text-anchor": "middle" }, [text]);
  }
  draw("text", { class: "axis", x: x0 + 2, y: y0 + 16 }, [labelOf(measures[up])]);
  draw("text", { class: "axis", x: (left + right) / 2, y: bottom + 34, "text-anchor": "middle" }, [labelOf(measures[across])]);
  const spots = points.map(spotOf);
  const r = count > 300 ? 2 : count > 40 ? 3 : 5;
  // Of thousands of points on the same few pixels, one is drawn.
  const dots = (all, size, attributesOf) => {
    const cell = all.length > 300 ? measures.length - 0.5 : 0.01;
    for (const [[[cx, cy], plan]] of grouped(all, ([[px, py]]) => `${Math.round(px / cell)} ${Math.round(py / cell)}`).values())
      draw("circle", { cx, cy, r: size, ...attributesOf(plan) });
  };
  const plans = spots.slice(0, count).map((spot, k) => [spot, k + 1]);
  dots(published.map((point) => [spotOf(point)]), r + 1.5, () => ({ class: "published" }));
  dots(plans.filter(([, plan]) => !within.has(plan)), r, () => ({ class: "outside" }));
  const inside = plans.filter(([, plan]) => within.has(plan));
  for (const proven of data.proven ? [0, 1] : [undefined])
    dots(inside.filter(([, plan]) => data.proven?.[plan - 1] === proven), r, (plan) => ({ class: classOf(plan), "data-plan": plan }));
  const compromise = new Map(data.highlights).get("best compromise");
  draw("circle", { class: "compromise", cx: spots[compromise - 1][0], cy: spots[compromise - 1][1], r: r + 3 });
  for (const plan of comparisons)
    draw("path", { class: "other", d: `M${spots[plan - 1][0]} ${spots[plan - 1][1] - 6}l6 6-6 6-6-6z`, "data-plan": plan });
  if (measures.length === 2)
    drawLabels(width, bottom, [compromise, ...comparisons].map((plan) =>
      [...spots[plan - 1], plan > count ? nameOf(plan).toLowerCase() : "best compromise"]));
  return spots;
}

// Write each [x, y, text] label beside its point, clear of the other labels and of the chart's edges.
function drawLabels(right, bottom, labels) {
  const taken = [];
  for (const [px, py, name] of labels) {
    const label = draw("text", { class: "name" }, [name]);
    const width = label.getComputedTextLength() + 4; // the reader's fonts decide it
    const x = Math.min(px + 10, right - 2 - width);
    let y = py - 12;
    const shift = py > bottom - 40 ? -16 : 16; // away from the axis and its numbers
    while (taken.some((box) => Math.abs(box.y - y) < 15 && x < box.end && box.x < x + width)) y += shift;
    if (y > py - 12 && y < py + 22 && x < px + 10) y = py + 22;
    taken.push({ x, y, end: x + width });
    label.setAttribute("x", x);
    label.setAttribute("y", y);
  }
}

// Draw a scatter plot for each pair of two or three objectives, `room` pixels wide in all.
function drawPairs(room, within) {
  const pairs = measures.length === 2 ? [[0, 1]] : [[0, 1], [0, 2], [2, 1]];
  const abreast = pairs.length > 1 && room >= 480 ? 2 : 1;
  const [width, height] = [room / abreast, pairs.length > 1 ? 215 : Math.min(0.8 * room, 350)];
  clearChart(room, height * Math.ceil(pairs.length / abreast));
  const panels = pairs.map(([up, across], k) =>
    drawPanel({ up, across, x0: width * (k % abreast), y0: height * Math.floor(k / abreast), width, height }, within));
  const caption = pairs.length === 1 ? "" :
    "Each chart is a projection: it shows two of the three objectives, so a plan that looks beaten in one is better in the third. ";
  return {
    caption: `${caption}Click a point, or use the left and right arrow keys.` +
      (data.proven ? " Hollow points are not proven." : "") + (published.length ? " The published front is green." : ""),
    distance: (plan, x, y) => Math.min(...panels.map((spots) => Math.hypot(spots[plan - 1][0] - x, spots[plan - 1][1] - y))),
    marker: (plan, className) => panels.map((spots) => shape("circle", { class: className, r: 10, cx: spots[plan - 1][0], cy: spots[plan - 1][1] })),
  };
}

// Draw the plans in parallel coordinates. The axes lie one below the other, so that any number of them keep
// their names on any screen.
function drawParallel(room, within) {
  const [left, right, top, gap] = [10, room - 10, 28, measures.length > 6 ? 56 : 76];
  clearChart(room, top + gap * (measures.length - 1) + 14);
  const spotsOf = (plan) => measures.map(({ sign }, m) => {
    const [least, most] = ranges[m];
    const fraction = most > least ? (points[plan - 1][m] - least) / (most - least) : 0.5;
    return [left + (sign > 0 ? fraction : 1 - fraction) * (right - left), top + gap * m];
  });
  const some = (plans) => plans.filter((_, k) => k % Math.ceil(plans.length / MOST_LINES) === 0);
  const outside = some(Array.from({ length: count }, (_, k) => k + 1).filter((plan) => !within.has(plan)));
  const inside = some([...within]);
  const opacity = Math.max(0.12, Math.min(0.8, 4 / Math.sqrt(inside.length)));
  for (const plan of outside) draw("path", { class: "line outside", d: path(spotsOf(plan)) });
  for (const plan of inside)
    draw("path", { class: `line ${classOf(plan)}`, d: path(spotsOf(plan)), "stroke-opacity": opacity, "data-plan": plan });
  for (const plan of comparisons) draw("path", { class: "line other", d: path(spotsOf(plan)), "data-plan": plan });
  measures.forEach((measure, m) => {
    const y = top + gap * m;
    const texts = ranges[m].map((value) => data.shown[points.findIndex((point) => point[m] === value)][m].split(" (")[0]);
    const [best, worst] = measure.sign > 0 ? texts : texts.reverse();
    draw("line", { class: "rail", x1: left, x2: right, y1: y, y2: y });
    draw("text", { class: "name axis", x: room / 2, y: y - 8, "text-anchor": "middle" }, [labelOf(measure)]);
    draw("text", { class: "name", x: left, y: y - 8 }, [best]);
    draw("text", { class: "name", x: right, y: y - 8, "text-anchor": "end" }, [worst]);
  });
  const thinned = inside.length < within.size ?
    ` ${formatNumber(inside.length, 0, 0)} of the ${formatNumber(within.size, 0, 0)} plans are drawn; set limits to see the others.` : "";
  const drawn = new Set([...inside, ...comparisons]);
  return {
    caption: `Parallel coordinates: each line is a plan, and the best values are on the left. Click a line, or use the arrow keys.${thinned}` +
      (data.proven ? " Dashed lines are not proven." : ""),
    distance(plan, x, y) {
      if (!drawn.has(plan)) return Infinity;
      const place = Math.min(Math.max((y - top) / gap, 0), measures.length - 1.000001);
      const [[from], [to]] = spotsOf(plan).slice(Math.floor(place));
      return Math.abs(from + (to - from) * (place % 1) - x);
    },
    marker: (plan, className) => [shape("path", { class: className, d: path(spotsOf(plan)) })],
  };
}

const drawFront = (room, within) => (measures.length > 3 ? drawParallel : drawPairs)(room, within);

// Draw the plan's tour on each objective's map, over the tour of the plan `base`.
function drawTours(plan, base) {
  byId("maps").replaceChildren(...data.tours.maps.map(([name, places]) => {
    const [[west, east], [south, north]] = [0, 1].map((k) => extent(places.map((place) => place[k])));
    const scale = 380 / (Math.max(east - west, north - south) || 1);
    const spots = places.map(([x, y]) => [10 + (x - west) * scale, 10 + (north - y) * scale]);
    const tour = (own, className) =>
      shape("path", { class: className, d: path(listOf(data.tours, own).map((city) => spots[city])) + (data.tours.closed ? "z" : "") });
    const cities = shape("path", { class: "cities", d: spots.map((spot) => `${path([spot])}h0`).join("") });
    const where = name ? `, on the map of ${title(name).toLowerCase()}` : "";
    const other = base && base !== plan ? `. Legs that only ${nameOf(base).toLowerCase()} has are orange.` : "";
    const viewBox = `0 0 ${20 + (east - west) * scale} ${20 + (north - south) * scale}`;
    return make("figure", {}, [
      shape("svg", { viewBox, role: "img", "aria-label": `The tour${where}` }, [other && tour(base, "base"), tour(plan, "tour"), cities]),
      make("figcaption", { class: "hint" }, [`${nameOf(plan)}${where}${other}`]),
    ]);
  }));
}
