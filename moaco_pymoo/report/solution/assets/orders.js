// The chosen plan's purchase orders. One that is printed or saved says nothing of the others.

// Return the plan's purchase orders, each with its totals and its `lines`.
function ordersOf(plan) {
  const lines = grouped(rowsOf(data.orders.order_lines, plan), (line) => line.supplier);
  return rowsOf(data.orders.order_totals, plan).map((order) => ({ ...order, lines: lines.get(order.supplier) }));
}

// Return the field and the wording of each sum below an order's lines: goods, freight, any fee, and the
// total.
function chargesOf(order) {
  const { words: estimate, suppliers } = data.estimatedFreight;
  return data.orderFile.charges
    .filter(([name]) => name !== "penalty" || order.penalty)
    .map(([name, words]) => [name, name === "freight" && suppliers.includes(order.supplier) ? estimate : words]);
}

// Return one purchase order as a section with a heading and a table.
function orderSheet(order) {
  const headings = { sku: "Your SKU", price_per: "Per", need_by: "Needed by", amount: inCurrency("Amount", order.currency) };
  if (order.lines.some((line) => line.unit)) headings.units = "Quantity";
  const hasPer = order.lines.some((line) => line.price_per !== 1);
  const columns = [
    "item", "sku", "units", "unit", "price", "currency", "price_per", "discount_percent",
    "lead_time_days", "needed_in_days", "need_by", "amount",
  ].filter((name) => name !== "price_per" || hasPer);
  const goods = order.lines.map((line) => ({ ...line, discount_percent: line.discount_percent || "" }));
  const charges = chargesOf(order).map(([name, words]) => ({ item: words, amount: order[name] }));
  const lines = table(columns, [...goods, ...charges], {
    heading: (name) => headings[name] ?? title(name),
    right: ["need_by"], // which also keeps a date on one line
    fixed: { amount: new Map(data.orderFile.decimals).get(order.currency) },
  });
  lines.querySelector("table").append(make("tfoot", {}, [...lines.querySelectorAll("tr")].slice(-charges.length)));
  return make("section", { class: "order" }, [make("h3", {}, [`Purchase order to ${order.supplier}`]), lines]);
}

// Open the print dialog for these purchase orders alone, a page each.
function printOrders(orders) {
  const date = data.orderFile.date || new Date().toLocaleDateString("en-GB", { dateStyle: "long" });
  const facts = [["From", byId("sender").value], ["Reference", byId("reference").value], ["Date", date]];
  const sheets = orders.map(orderSheet);
  for (const sheet of sheets) {
    const given = facts.filter(([, text]) => text.trim());
    sheet.firstChild.after(make("dl", {}, given.flatMap(([name, text]) => [make("dt", {}, [name]), make("dd", {}, [text])])));
  }
  byId("paper").replaceChildren(...sheets);
  // A browser prints the title on each page, and names the PDF by it.
  const own = document.title;
  document.title = orders.length === 1 ? `Purchase order to ${orders[0].supplier}` : "Purchase orders";
  const restore = () => {
    document.title = own;
    byId("paper").replaceChildren();
  };
  addEventListener("afterprint", restore, { once: true });
  print();
}

// Download these purchase orders as one CSV file.
function saveOrders(name, orders) {
  const rows = orders.flatMap((order) => {
    const lines = order.lines.map((line) => ({ ...line, price_currency: line.currency }));
    const charges = chargesOf(order).slice(1).map(([own, words]) => ({ item: words, amount: order[own] }));
    return [...lines, ...charges].map((row) => ({ ...row, supplier: order.supplier, currency: order.currency }));
  });
  saveCsv(name, data.orderFile.columns, rows);
}

// Show the plan's purchase orders if their section is open.
function showOrders(plan) {
  if (!byId("orders").open) return byId("order-list").replaceChildren();
  byId("order-list").replaceChildren(...ordersOf(plan).map((order) => {
    const sheet = orderSheet(order);
    sheet.append(make("p", { class: "actions" }, [
      button("Print this order", () => printOrders([order])),
      button("Save this order as CSV", () => saveOrders(`order-${order.supplier}`, [order])),
    ]));
    return sheet;
  }));
}
