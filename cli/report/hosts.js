// The list of hosts, and the chart of the chosen one. Only a page of the list
// and one chart exist at a time, however many hosts there are.

// Reads a series as timeline.c writes it.
function decode({ top, codes }, unitSize) {
  const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
  const gap = alphabet.length ** 2 - 1;
  const codeOf = (pair) => alphabet.indexOf(pair[0]) * alphabet.length + alphabet.indexOf(pair[1]);
  const values = [];
  for (const [, repeat, pair] of codes.matchAll(/(~?)(..)/g)) {
    const code = codeOf(pair);
    if (repeat) values.push(...Array(code).fill(values.at(-1)));
    else values.push(code === gap ? NaN : (top * (code / (gap - 1)) ** 2) / unitSize);
  }
  return values;
}

// From back to front.
const LAYERS = [
  { key: "peak", name: "peak demand", colour: "var(--peak)", filled: true },
  { key: "demand", name: "demand", colour: "var(--demand)", filled: true },
  { key: "forecast", name: "forecast", colour: colourOf(1), width: 1 },
  { key: "upper", name: "upper bound", colour: colourOf(0), width: 1 },
  { key: "allocation", name: "allocation", colour: colourOf(0), width: 1.5 },
];

const FEWEST_POINTS_SHOWN = 4;

// One host under one run. `zoom` is the range of points shown, and `onZoom` gets a new one.
class HostChart {
  constructor(parent, data, series, zoom, onZoom) {
    this.series = series;
    this.layers = LAYERS.filter(({ key }) => series[key])
      .map((layer) => ({ ...layer, values: decode(series[layer.key], data.unit_size) }))
      .filter(({ values }) => values.some(Number.isFinite));
    if (this.layers.length === 0) {
      parent.append(element("p", { class: "note" }, "No step of this host was scored."));
      return;
    }
    this.violations = series.violations && decode(series.violations, 1).map(Math.round);
    [this.from, this.to] = zoom ?? [0, this.layers[0].values.length];
    const shown = this.layers.flatMap(({ values }) => values.slice(this.from, this.to));
    this.chart = new Chart(parent, timeAxis(this.timeOf(this.from), this.timeOf(this.to)),
      linearAxis(shown, amount, data.unit || data.summary.resource), "The host over time");
    this.layers.forEach((layer) => this.draw(layer));
    if (this.violations) this.drawViolations();
    this.readout = parent.appendChild(element("div"));
    this.describe();
    this.listen(onZoom);
  }

  timeOf(point) {
    return this.series.start + point * this.series.interval;
  }

  draw({ key, values, colour, filled, width }) {
    const points = values.slice(this.from, this.to).flatMap((value, i) =>
      [[this.timeOf(this.from + i), value], [this.timeOf(this.from + i + 1), value]]);
    const path = filled ? this.chart.area(points, colour) : this.chart.line(points, colour, width);
    path.classList.add(key);
  }

  drawViolations() {
    const { chart } = this;
    let d = "";
    for (let point = this.from; point < this.to; point++)
      if (this.violations[point] > 0) d += `M${chart.x(this.timeOf(point + 0.5)).toFixed(1)},${chart.box.bottom + 1}v7`;
    chart.add("path", { class: "violations", d, stroke: "var(--bad)", "stroke-width": 1.5 });
  }

  // The legend, with the values at a point if one is given.
  describe(point) {
    const at = (values) => (point === undefined ? "" : ` ${amount(values[point])}`);
    const entries = this.layers.map(({ name, values, colour }) => [name + at(values), colour]);
    if (this.violations) entries.push([`violations${at(this.violations)}`, "var(--bad)"]);
    if (point !== undefined) entries.push([moment(this.timeOf(point))]);
    else if (this.series.peak) entries.push([`Each point covers ${duration(this.series.interval)}; lines are means.`]);
    this.readout.replaceChildren(legend(entries));
  }

  pointAt(event) {
    const { svg, box } = this.chart;
    const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const point = this.from + Math.floor(((x - box.left) / (box.right - box.left)) * (this.to - this.from));
    return Math.min(Math.max(point, this.from), this.to - 1);
  }

  listen(onZoom) {
    const { chart } = this;
    const span = chart.add("rect", { class: "span", y: chart.box.top, height: chart.box.bottom - chart.box.top });
    let anchor;
    const range = (point) => [Math.min(anchor ?? point, point), Math.max(anchor ?? point, point) + 1];
    fill(chart.svg, {
      onpointerdown: (event) => { anchor = this.pointAt(event); },
      onpointermove: (event) => {
        const [left, right] = range(this.pointAt(event)).map((point) => chart.x(this.timeOf(point)));
        fill(span, { x: left, width: Math.max(right - left, 2) }, []);
        this.describe(this.pointAt(event));
      },
      onpointerup: (event) => {
        const [from, to] = range(this.pointAt(event));
        anchor = undefined;
        if (to - from >= FEWEST_POINTS_SHOWN) onZoom([from, to]);
      },
      onpointerleave: () => {
        anchor = undefined;
        span.setAttribute("width", 0);
        this.describe();
      },
    }, []);
  }
}

const PAGE_ROWS = 12;

// `rows` are the results of the runs, and `kind` is the key that names one. A column is
// {key, heading, format, isBad}. The list starts sorted by the first column, highest first.
class HostBrowser {
  constructor(parent, data, kind, rows, columns) {
    Object.assign(this, { data, rows, run: data.featured, filter: "", page: 0, order: columns[0].key, rising: false });
    this.columns = [{ key: "host", heading: "host", format: String }, ...columns];
    this.chosen = this.listed()[0].index;
    this.title = element("h3", { class: "spread" });
    this.unzoom = element("button", { onclick: () => this.drawChart() }, "Zoom out");
    this.figure = element("div");
    this.table = element("table");
    this.pager = element("span");
    const chooser = element("select", { onchange: () => this.update({ run: chooser.selectedIndex }) },
      ...rows.map((row) => element("option", {}, row[kind])));
    chooser.selectedIndex = this.run;
    const search = element("input", { type: "search", placeholder: "Find a host", "aria-label": "Find a host",
      oninput: () => this.update({ filter: search.value.toLowerCase(), page: 0 }) });
    parent.replaceChildren(
      element("div", { class: "bar" }, this.title, this.unzoom, element("label", {}, `${kind} `, chooser)),
      this.figure,
      element("div", { class: "bar" }, element("span", { class: "spread" }, search), this.pager),
      element("div", { class: "scroll" }, this.table));
    this.update({});
  }

  update(changes) {
    const zoom = "chosen" in changes ? undefined : this.zoom;
    Object.assign(this, changes);
    this.drawChart(zoom);
    this.drawList();
  }

  drawChart(zoom = undefined) {
    const { data, chosen, run } = this;
    this.zoom = zoom;
    this.unzoom.hidden = !zoom;
    this.title.textContent = this.rows[run].per_host[chosen].host;
    this.figure.replaceChildren();
    const series = { ...data.hosts[chosen], ...data.runs[run].hosts[chosen] };
    new HostChart(this.figure, data, series, zoom, (range) => this.drawChart(range));
  }

  // Hosts without a figure come last either way.
  listed() {
    const { order, rising } = this;
    const names = new Intl.Collator("en", { numeric: true });
    const compare = (a, b) => (order === "host" ? names.compare(a, b) : a - b) * (rising ? 1 : -1);
    return this.rows[this.run].per_host.map((scores, index) => ({ ...scores, index }))
      .filter(({ host }) => host.toLowerCase().includes(this.filter))
      .sort((a, b) => (a[order] === null) - (b[order] === null) || compare(a[order], b[order]));
  }

  heading({ key, heading }) {
    const sorted = key === this.order;
    const onclick = () => this.update({ order: key, rising: sorted ? !this.rising : key === "host", page: 0 });
    return element("th", { class: key === "host" ? "text" : "" },
      element("button", { onclick }, heading + (sorted ? (this.rising ? " \u2191" : " \u2193") : "")));
  }

  row(scores) {
    const cells = this.columns.slice(1).map(({ key, format, isBad }) =>
      element("td", { class: isBad?.(scores[key]) ? "bad" : "" }, format(scores[key])));
    return element("tr",
      { class: scores.index === this.chosen ? "chosen" : "", onclick: () => this.update({ chosen: scores.index }) },
      element("td", { class: "text" }, element("button", {}, scores.host)), ...cells);
  }

  pageButton(text, page, exists) {
    const button = element("button", { onclick: () => this.update({ page }) }, text);
    button.disabled = !exists;
    return button;
  }

  drawList() {
    const listed = this.listed(), first = this.page * PAGE_ROWS;
    const shown = listed.slice(first, first + PAGE_ROWS), last = first + shown.length;
    this.table.replaceChildren(
      element("thead", {}, element("tr", {}, ...this.columns.map((column) => this.heading(column)))),
      element("tbody", {}, ...shown.map((scores) => this.row(scores))));
    this.pager.replaceChildren(`${Math.min(first + 1, last)} to ${last} of ${listed.length} `,
      this.pageButton("Previous", this.page - 1, first > 0), " ",
      this.pageButton("Next", this.page + 1, last < listed.length));
  }
}
