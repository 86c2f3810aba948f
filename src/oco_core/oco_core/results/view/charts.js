// A chart, which μPlot draws.

const CHART_HEIGHT = 190;
// The seconds between two marks of a time axis: in a short run, and in one whose times are h:mm:ss.
const SECOND_STEPS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500];
const CLOCK_STEPS = [
  ...[1, 60].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12].map((hours) => hours * 3600),
  ...Array.from({ length: 14 }, (_, doublings) => 86400 * 2 ** doublings),
];

// Lines over time or, for a vector of `size` elements, over those elements at one instant.
// A line is a μPlot series with `read(frame)`, which gives its numbers in a frame.
class Chart {
  constructor(body, lines, size, { bands = [], isNamed = false, picker = null } = {}) {
    this.lines = lines;
    this.size = size;
    this.picker = picker;
    if (typeof uPlot === "undefined") {
      add(body, "p", "", "To get this chart, install the Python package uplot-python.");
      return;
    }
    const axis = { stroke: GREY, font: FONT, grid: { stroke: FAINT, width: 1 }, ticks: { show: false } };
    const elementAxis = { values: (_, marks) => marks.map((mark) => (mark % 1 ? "" : mark)) };
    const timeAxis = {
      incrs: (_, __, ___, end) => (end > LONG_RUN ? CLOCK_STEPS : SECOND_STEPS),
      values: (plot, marks) => marks.map((mark) => describeTime(mark, plot.scales.x.max, mark)),
    };
    const paths = size > 1 ? uPlot.paths.stepped({ align: 1 }) : undefined;
    const options = {
      width: body.clientWidth,
      height: CHART_HEIGHT,
      padding: [8, isNamed ? 84 : 28, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false }, y: { range: verticalRange } },
      axes: [
        { ...axis, size: 26, space: 60, ...(size > 1 ? elementAxis : timeAxis) },
        { ...axis, size: 54, values: (_, marks) => marks.map((mark) => figure(mark)) },
      ],
      series: [{}, ...lines.map((line) => ({ width: 2, points: { show: false }, paths, ...line }))],
      bands,
      hooks: {
        draw: [...(isNamed ? [nameLines] : []), (plot) => this.drawPicked(plot)],
        setSize: [() => queueMicrotask(() => this.placeMarker())],
      },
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
    if (this.picker && this.picked !== this.picker.name) this.plot.redraw(false);
    this.picked = this.picker?.name;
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

  // The line that passes nearest to a click.
  labelAt(event) {
    if (!this.plot) return null;
    const [x, y] = pointIn(this.plot.over, event);
    const index = this.size > 1 ? Math.floor(this.plot.posToVal(x, "x")) : this.plot.posToIdx(x);
    const places = this.lines.map((line, k) => {
      const value = this.plot.data[k + 1][index] ?? null;
      return [line.label, [x, value === null ? Infinity : this.plot.valToPos(value, "y")]];
    });
    return nearestName(places, [x, y]);
  }

  // The picked agent's line is drawn once more, thick and on top.
  drawPicked(plot) {
    const k = this.lines.findIndex((line) => line.label === this.picker?.name);
    if (!this.picker || k < 0) return;
    const stretches = [[]];
    plot.data[k + 1].forEach((value, index) => {
      if (value === null) return stretches.push([]);
      const ends = plot.data[0].slice(index, index + (this.size > 1 ? 2 : 1));
      stretches.at(-1).push(...ends.map((x) => [plot.valToPos(x, "x", true), plot.valToPos(value, "y", true)]));
    });
    plot.ctx.save();
    strokeLines(plot.ctx, stretches, HIGHLIGHT, 8 * devicePixelRatio);
    strokeLines(plot.ctx, stretches, INK, 2.5 * devicePixelRatio);
    plot.ctx.restore();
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
