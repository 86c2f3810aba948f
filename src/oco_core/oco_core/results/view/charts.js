// The charts of uses, prices and outputs. μPlot draws them.

const CHART_HEIGHT = 190;
const MOST_NAMED_LINES = 8;
const KEEPS = { always: "at every instant", on_average: "on average", exactly: "exactly" };

// Lines over time or, for a vector of `size` elements, over those elements at one instant.
// A line is a μPlot series with `read(frame)`, which gives its numbers in a frame.
class Chart {
  constructor(body, lines, size, { bands = [], isNamed = false } = {}) {
    this.lines = lines;
    this.size = size;
    if (typeof uPlot === "undefined") {
      add(body, "p", "", "To get this chart, install the Python package uplot-python.");
      return;
    }
    const axis = { stroke: GREY, font: FONT, grid: { stroke: FAINT, width: 1 }, ticks: { show: false } };
    const along = size > 1 ? (value) => (value % 1 ? "" : value) : (value) => `${value} s`;
    const paths = size > 1 ? uPlot.paths.stepped({ align: 1 }) : undefined;
    const options = {
      width: body.clientWidth,
      height: CHART_HEIGHT,
      padding: [8, isNamed ? 84 : 22, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false }, y: { range: verticalRange } },
      axes: [
        { ...axis, size: 26, space: 60, values: (_, marks) => marks.map(along) },
        { ...axis, size: 54, values: (_, marks) => marks.map((mark) => figure(mark)) },
      ],
      series: [{}, ...lines.map((line) => ({ width: 2, points: { show: false }, paths, ...line }))],
      bands,
      hooks: { draw: isNamed ? [nameLines] : [], setSize: [() => queueMicrotask(() => this.placeMarker())] },
    };
    this.plot = new uPlot(options, [[], ...lines.map(() => [])], body);
    this.marker = add(this.plot.root.querySelector(".u-over"), "div", "marker");
    this.watcher = new ResizeObserver(() => {
      this.plot.setSize({ width: body.clientWidth, height: CHART_HEIGHT });
    });
    this.watcher.observe(body);
  }

  show(frames, index) {
    if (!this.plot) return;
    const newest = this.size > 1 ? frames[index] : frames.at(-1);
    if (newest !== this.newest) {
      this.plot.setData(this.size > 1 ? this.overElements(newest) : this.overTime(frames));
    }
    this.newest = newest;
    this.markedTime = this.size === 1 && index < frames.length - 1 ? frames[index].t : null;
    this.placeMarker();
  }

  overTime(frames) {
    const columns = this.lines.map((line) => frames.map((frame) => line.read(frame)[0] ?? null));
    return [frames.map((frame) => frame.t), ...columns];
  }

  // Element k is a step from k to k + 1, so the last one is given twice.
  overElements(frame) {
    const places = Array.from({ length: this.size + 1 }, (_, k) => k);
    const steps = (values) => places.map((k) => values[Math.min(k, this.size - 1)] ?? null);
    return [places, ...this.lines.map((line) => steps(line.read(frame)))];
  }

  placeMarker() {
    this.marker.hidden = typeof this.markedTime !== "number";
    if (!this.marker.hidden) this.marker.style.left = `${this.plot.valToPos(this.markedTime, "x")}px`;
  }

  destroy() {
    this.watcher?.disconnect();
    this.plot?.destroy();
  }
}

// The range always has 0 in it, so that rounding errors are not blown up into waves.
function verticalRange(_, least, most) {
  const low = Math.min(least ?? 0, 0);
  const high = Math.max(most ?? 0, 0);
  const margin = 0.06 * (high - low) || 1;
  return [low < 0 ? low - margin : 0, high + margin];
}

// Each line gets its name at its end, moved down where it would cover the one above.
function nameLines(plot) {
  const scale = devicePixelRatio;
  const ends = plot.series.slice(1).map((line, k) => {
    const last = plot.data[k + 1].findLast((value) => value !== null);
    return { line, y: last === undefined ? null : plot.valToPos(last, "y", true) };
  });
  const known = ends.filter((end) => end.y !== null).sort((one, other) => one.y - other.y);
  const spacing = 13 * scale;
  const bottom = plot.bbox.top + plot.bbox.height - spacing / 3;
  const pen = plot.ctx;
  pen.save();
  pen.font = `${12 * scale}px system-ui, sans-serif`;
  pen.textAlign = "left";
  pen.textBaseline = "middle";
  let y = -Infinity;
  known.forEach((end, k) => {
    y = Math.min(Math.max(end.y, y + spacing), bottom - spacing * (known.length - 1 - k));
    pen.fillStyle = end.line.colour;
    pen.fillText(shorten(end.line.label), plot.bbox.left + plot.bbox.width + 5 * scale, y);
  });
  pen.restore();
}

function ownPart(budget, key) {
  return (frame) => frame[key].slice(budget.first, budget.first + budget.size);
}

class UseCard {
  constructor(parent, budget) {
    this.budget = budget;
    const each = budget.size > 1 ? " of each element" : "";
    const caption = `The team's use${each} is solid, and the limit is dashed. It is to be kept ${KEEPS[budget.keep]}.`;
    this.card = addCard(parent, "use", `Budget: ${budget.name}`, caption);
    const lines = [
      { read: ownPart(budget, "use"), stroke: BLUE, fill: `${BLUE}22` },
      { read: ownPart(budget, "limit"), stroke: INK, dash: [7, 5], width: 1.5 },
    ];
    this.chart = new Chart(this.card.body, lines, budget.size);
  }

  show(frames, index) {
    const { keep, size } = this.budget;
    const [use, limit, isOver] = ["use", "limit", "isOver"].map((key) =>
      ownPart(this.budget, key)(frames[index]),
    );
    const over = isOver.filter(Boolean).length;
    const side = keep === "exactly" ? "off" : "over";
    const within = keep === "exactly" ? "at" : "within";
    let text = `Use ${figure(use[0])}, limit ${figure(limit[0])}: ${over ? side : within} the limit`;
    if (size > 1) {
      text = over ? `${over} of ${size} elements ${side} the limit` : `All ${size} elements ${within} the limit`;
    }
    const isBroken = over > 0 && keep === "always";
    write(this.card.now, isBroken ? `▲ ${text}` : `${text}${over ? " for now" : ""}`);
    this.card.now.classList.toggle("alarm", isBroken);
    this.chart.show(frames, index);
  }
}

class PriceCard {
  constructor(parent, budget) {
    this.budget = budget;
    const caption = "What one more unit of the limit would save. The band spans the agents' own prices.";
    this.card = addCard(parent, "price", `Price of ${budget.name}`, caption);
    const lines = [
      { read: ownPart(budget, "dearest"), stroke: `${COLOURS[2]}44`, width: 1 },
      { read: ownPart(budget, "cheapest"), stroke: `${COLOURS[2]}44`, width: 1 },
      { read: ownPart(budget, "price"), stroke: COLOURS[2] },
    ];
    const bands = [{ series: [1, 2], fill: `${COLOURS[2]}33` }];
    this.chart = new Chart(this.card.body, lines, budget.size, { bands });
  }

  show(frames, index) {
    const [price, cheapest, dearest] = ["price", "cheapest", "dearest"].map((key) =>
      ownPart(this.budget, key)(frames[index]),
    );
    const [mean, low, high] = [price, cheapest, dearest].map((values) => figure(values[0], 3));
    let text = `Mean ${mean}, ${low === high ? "and all agents agree" : `from ${low} to ${high}`}`;
    if (this.budget.size > 1) {
      const highest = Math.max(...price);
      text = `Highest ${figure(highest, 3)}, at element ${price.indexOf(highest)}`;
    }
    write(this.card.now, price[0] === null ? "No agent has a price" : text);
    this.chart.show(frames, index);
  }
}

class OutputCard {
  constructor(parent, output, stage) {
    const isNamed = output.agents.length <= MOST_NAMED_LINES;
    const some = output.agents.length < stage.count ? `, for ${output.agents.length} of ${stage.count}` : "";
    const caption = `${output.size > 1 ? "Each element of the vector. " : ""}One line an agent${some}.`;
    const card = addCard(parent, "output", `Output: ${output.name}`, caption);
    const lines = output.agents.map((name) => {
      const colour = isNamed ? colourOf(stage, name) : `${BLUE}99`;
      const read = (frame) => {
        const own = frame.outputs.find((one) => one.name === output.name && one.size === output.size);
        return own && Object.hasOwn(own.values, name) ? own.values[name] : [];
      };
      return { read, label: name, colour, stroke: colour, width: isNamed ? 1.5 : 1 };
    });
    this.chart = new Chart(card.body, lines, output.size, { isNamed: isNamed && output.size === 1 });
  }

  show(frames, index) {
    this.chart.show(frames, index);
  }
}

function colourOf(stage, name) {
  return COLOURS[stage.agents.findIndex((agent) => agent.name === name) % COLOURS.length];
}
