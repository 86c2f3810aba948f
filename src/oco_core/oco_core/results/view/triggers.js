// When each agent broadcast: a row an agent, and a tick for each frame in which it did.

const MOST_TRIGGER_ROWS = 24;
const ROW_HEIGHT = 15;

class TriggersCard {
  constructor(parent, stage, picker) {
    this.stage = stage;
    this.picker = picker;
    const count = Math.min(stage.agents.length, MOST_TRIGGER_ROWS);
    const some = count < stage.count ? ` It shows ${count} of ${stage.count} agents, and always the picked one.` : "";
    const caption = `A tick marks a frame in which an agent broadcast at least once.${some}`;
    this.card = addCard(parent, "triggers", "Trigger times", caption);
    this.canvas = new Canvas(this.card.body, "Each agent's broadcasts in time", (...area) => this.paint(...area));
    this.canvas.element.style.height = `${ROW_HEIGHT * count + 20}px`;
    picker.attach(this.card.body, "Trigger times", (event) => {
      return this.names()[Math.floor(pointIn(this.canvas.element, event)[1] / ROW_HEIGHT)];
    });
  }

  names() {
    const names = this.picker.names.slice(0, MOST_TRIGGER_ROWS);
    if (this.picker.row >= names.length) names[names.length - 1] = this.picker.name;
    return names;
  }

  // A live frame has the `rows` of its own stage.
  times(name) {
    const row = this.picker.names.indexOf(name);
    const spoke = (frame) => frame.spoke[frame.rows ? frame.rows.get(name) : row] === "1";
    return this.frames.filter(spoke).map((frame) => frame.t);
  }

  show(frames, index) {
    const isSame = this.newest === frames.at(-1) && this.picked === this.picker.name;
    this.frames = frames;
    this.newest = frames.at(-1);
    this.picked = this.picker.name;
    const last = this.picked && this.times(this.picked).findLast((t) => t <= frames[index].t);
    const words = typeof last === "number" ? `last broadcast at ${describeTime(last, this.newest.t)}` : "no broadcast seen";
    write(this.card.now, this.picked ? `${this.picked}: ${words}` : "");
    if (!isSame) this.canvas.draw();
  }

  paint(pen, width, height) {
    if (!this.frames) return;
    const names = this.names();
    const left = Math.max(...names.map((name) => pen.measureText(shorten(name)).width)) + 14;
    const [start, end] = [this.frames[0].t, this.frames.at(-1).t];
    const across = (t) => left + ((width - left - 2) * (t - start)) / (end - start || 1);
    names.forEach((name, k) => {
      const top = k * ROW_HEIGHT;
      const isPicked = name === this.picked;
      pen.fillStyle = isPicked ? HIGHLIGHT : k % 2 ? "#fff" : "#f5f6f7";
      pen.fillRect(0, top, width, ROW_HEIGHT);
      pen.fillStyle = INK;
      pen.font = isPicked ? `bold ${FONT}` : FONT;
      pen.textAlign = "left";
      pen.fillText(shorten(name), 2, top + ROW_HEIGHT / 2);
      const ticks = this.times(name).map((t) => [[across(t), top + 3], [across(t), top + ROW_HEIGHT - 3]]);
      strokeLines(pen, ticks, isPicked ? INK : BLUE, 1);
    });
    pen.font = FONT;
    pen.fillStyle = GREY;
    pen.fillText(describeTime(start, end), left, height - 8);
    pen.textAlign = "right";
    pen.fillText(describeTime(end, end), width, height - 8);
  }
}
