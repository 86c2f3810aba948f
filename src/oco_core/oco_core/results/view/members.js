// Who is there, as a table. It also says in words what the pictures show.

const MOST_ROWS = 100;

class MembersCard {
  constructor(parent, stage, picker) {
    this.picker = picker;
    this.stage = stage;
    const count = Math.min(stage.agents.length, MOST_ROWS);
    let caption = count < stage.count ? `${count} of ${stage.count} agents are listed, with any in trouble first.` : "";
    if (stage.agents.length < stage.count) caption += ` Only the first ${stage.agents.length} are followed.`;
    this.card = addCard(parent, "members", "Agents", caption);
    picker.attach(this.card.body, "The list of agents", (event) => {
      return this.rows.find(({ row }) => row.contains(event.target))?.agent;
    });
    const table = add(this.card.body, "table");
    const header = add(table, "tr");
    for (const title of ["Name", "State", stage.hasMap ? "Position or output" : "Output"]) {
      add(header, "th", "", title).scope = "col";
    }
    this.rows = Array.from({ length: count }, () => {
      const row = add(table, "tr");
      return { row, name: add(row, "td"), status: add(row, "td"), value: add(row, "td") };
    });
  }

  show(frames, index) {
    const frame = frames[index];
    const letters = Object.keys(STATUSES);
    const counts = letters.map((letter) => frame.statuses.split(letter).length - 1);
    const parts = letters.map((letter, k) => counts[k] && `${counts[k]} ${STATUSES[letter].word}`);
    write(this.card.now, parts.filter(Boolean).join(", "));
    const order = this.stage.agents.map((_, row) => row);
    const rank = (row) => letters.indexOf(frame.statuses[row]);
    if (order.length > MOST_ROWS || /[xlb]/.test(frame.statuses)) order.sort((a, b) => rank(a) - rank(b));
    if (order.indexOf(this.picker.row) >= MOST_ROWS) order[MOST_ROWS - 1] = this.picker.row;
    const values = describeOutputs(frame, this.stage);
    this.rows.forEach((cells, k) => {
      const { name } = this.stage.agents[order[k]];
      const status = STATUSES[frame.statuses[order[k]]];
      cells.agent = name;
      write(cells.name, labelled(this.stage, name));
      cells.row.setAttribute("aria-current", name === this.picker.name);
      write(cells.status, `${status.sign} ${status.word}`);
      cells.status.classList.toggle("alarm", status.colour === RED);
      write(cells.value, values.get(name)?.join(", ") ?? (status.colour === RED ? "not reported" : ""));
    });
    if (this.picked !== this.picker.name) this.reveal();
    this.picked = this.picker.name;
  }

  // Only the table scrolls to the picked row, so that the page stays where the reader is.
  reveal() {
    const { body } = this.card;
    const row = body.querySelector('[aria-current="true"]');
    const top = row ? row.offsetTop - body.scrollTop : null;
    if (row && (top < row.offsetHeight || top + row.offsetHeight > body.clientHeight)) {
      body.scrollTop = row.offsetTop - body.clientHeight / 2;
    }
  }
}

function describeOutputs(frame, stage) {
  const words = new Map();
  const note = (name, text) => words.set(name, [...(words.get(name) ?? []), text]);
  for (const [name, x, y] of frame.robots) {
    if (x !== null) note(name, `(${x.toFixed(2)}, ${y.toFixed(2)})`.replaceAll("-", "−"));
  }
  for (const output of frame.outputs) {
    const label = output.size > 1 ? `sum of ${output.name}` : output.name;
    // The sum of a plan's elements is not in their unit, as a sum of kW over hours is an energy.
    const unit = output.size === 1 && stage.outputs.find((one) => one.name === output.name && one.size === 1)?.unit;
    const negligible = 1e-6 * Math.max(...Object.values(output.values).flat().map(Math.abs));
    for (const [name, values] of Object.entries(output.values)) {
      const total = values.reduce((sum, value) => sum + value, 0);
      const shown = Math.abs(total) < negligible ? 0 : total;
      if (values[0] !== null) note(name, `${label}\u00a0=\u00a0${figure(shown, 3)}${unit ? ` ${unit}` : ""}`);
    }
  }
  return words;
}
