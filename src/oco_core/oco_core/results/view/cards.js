// The cards with charts: of uses, prices, regret, fit and outputs.

const MOST_NAMED_LINES = 8;
const KEEPS = { always: "at every instant", on_average: "on average", exactly: "exactly" };

function ownPart(budget, key) {
  return (frame) => frame[key].slice(budget.first, budget.first + budget.size);
}

class UseCard {
  constructor(parent, budget, index) {
    this.budget = budget;
    this.index = index;
    const each = budget.size > 1 ? " of each element" : "";
    const caption = `The team's use${each} is solid, and the limit is dashed. It is to be kept ${KEEPS[budget.keep]}.`;
    const title = `Budget: ${budget.name}${budget.unit ? `, in ${budget.unit}` : ""}`;
    this.card = addCard(parent, "use", title, `${caption} An orange band is use that is unknown.`);
    this.kept = add(this.card.body.parentNode, "p", "kept");
    this.card.now.after(this.kept);
    const use = ownPart(budget, "use");
    const most = (frame) => (frame.most ? ownPart(budget, "most")(frame) : use(frame));
    // A band with no known top is drawn up to the limit.
    const top = (frame) => most(frame).map((value, k) => value ?? ownPart(budget, "limit")(frame)[k]);
    const lines = [
      { read: top, stroke: RED, width: 1 },
      { read: use, stroke: BLUE },
      { read: ownPart(budget, "limit"), stroke: INK, dash: [7, 5], width: 1.5 },
    ];
    this.chart = new Chart(this.card.body, lines, budget.size, { bands: [{ series: [1, 2], fill: `${RED}44` }] });
  }

  show(frames, index) {
    const frame = frames[index];
    const own = (key) => (frame[key] ? ownPart(this.budget, key)(frame) : []);
    const [use, most, limit, isOver, isBand] = ["use", "most", "limit", "isOver", "isBand"].map(own);
    const over = isOver.filter(Boolean).length;
    // A sum over several samples may pass the limit although the team never did.
    const isInDoubt = (k) => frame.mixesSamples && !isOver[k] && use[k] > limit[k];
    const unknown = use.filter((value, k) => isBand[k] || isInDoubt(k) || value === null || limit[k] === null).length;
    const text =
      this.budget.size > 1
        ? this.describeVector(over, unknown)
        : this.describe(use[0], isBand[0] ? most[0] : use[0], limit[0], over, frame.mixesSamples);
    const isBroken = over > 0 && this.budget.keep === "always";
    const hasEnded = frame.hasEnded ?? index === frames.length - 1; // Only a live frame says so itself.
    write(this.card.now, isBroken ? `▲ ${text}` : `${text}${over && !hasEnded ? " for now" : ""}`);
    this.card.now.classList.toggle("alarm", isBroken);
    this.showKept(frame);
    this.chart.show(frames, index);
  }

  side(isOver) {
    const [outside, inside] = this.budget.keep === "exactly" ? ["off", "at"] : ["over", "within"];
    return `${isOver ? outside : inside} the limit`;
  }

  describe(least, most, limit, isOver, mixesSamples) {
    const unit = (value) => (this.budget.unit && value !== null ? ` ${this.budget.unit}` : "");
    const [low, bound] = isOver ? distinctFigures(least, limit) : [figure(least), figure(limit)];
    let use = low;
    if (least !== null && most !== least) use = most === null ? `at least ${low}` : `${low} to ${figure(most)}`;
    let answer = this.side(isOver);
    if (!isOver && (least === null || limit === null)) answer = "cannot tell";
    else if (!isOver && most !== least) answer = "a part of the use is unknown";
    else if (!isOver && mixesSamples) answer = least > limit ? "cannot tell" : `${answer}, by the latest values`;
    return `Use ${mixesSamples && most === least ? "about " : ""}${use}${unit(least)}, limit ${bound}${unit(limit)}: ${answer}`;
  }

  describeVector(over, unknown) {
    const { size } = this.budget;
    if (over) return `${over} of ${size} elements ${this.side(true)}`;
    return unknown ? `The use of ${unknown} of ${size} elements is unknown` : `All ${size} elements ${this.side(false)}`;
  }

  showKept(frame) {
    if (!frame.kept) return write(this.kept, "");
    const [answer, reason] = frame.kept[this.index];
    const word = answer === null ? "Cannot tell:" : answer ? "Yes," : "No:";
    write(this.kept, `${frame.hasEnded ? "Kept?" : "Kept so far?"} ${word} ${reason}.`);
    this.kept.classList.toggle("alarm", answer === false);
  }
}

// Regret or fit, as the monitor has it, under its bound if it has one.
class FigureCard {
  constructor(parent, key, title, caption) {
    this.key = key;
    this.card = addCard(parent, key, title, caption);
    this.terms = add(this.card.body.parentNode, "p", "terms");
    this.card.now.after(this.terms);
    const lines = [
      { read: (frame) => [frame[key]], stroke: COLOURS[6] },
      { read: (frame) => [frame[`${key}Bound`]?.[0]], stroke: INK, dash: [7, 5], width: 1.5 },
    ];
    this.chart = new Chart(this.card.body, lines, 1);
  }

  show(frames, index) {
    const value = frames[index][this.key];
    const [bound, words] = frames[index][`${this.key}Bound`] ?? [null, ""];
    write(this.terms, words && (bound === null ? `No bound: ${words}.` : `The bound is ${words}.`));
    const when = frames[index].isFinal ? "for the whole run" : frames[index].hasEnded ? "shortly before the end" : "so far";
    let text = `${figure(value)} ${when}${bound === null ? "" : `, against a bound of ${figure(bound)}`}`;
    if (value === undefined) text = "Unknown: the team's monitor is not heard";
    if (value === null) text = "Unknown: no optimum is found yet, a cost is private, a machine has been without its agent, or too many agents have come and gone";
    if (value === null && frames[index].isFinal) text = "Unknown: the report says why";
    write(this.card.now, text);
    this.chart.show(frames, index);
  }
}

class PriceCard {
  constructor(parent, budget) {
    this.budget = budget;
    const caption = `What one more ${budget.unit || "unit"} of the limit would save. The band spans the agents' own prices.`;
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
  constructor(parent, output, stage, picker) {
    this.output = output;
    this.picker = picker;
    const isNamed = output.agents.length <= MOST_NAMED_LINES;
    const some = output.agents.length < stage.count ? `, for ${output.agents.length} of ${stage.count}` : "";
    const caption = `${output.size > 1 ? "Each element of the vector. " : ""}One line an agent${some}.`;
    this.card = addCard(parent, "output", `Output: ${output.name}${output.unit ? `, in ${output.unit}` : ""}`, caption);
    const lines = output.agents.map((name) => {
      const colour = isNamed ? colourOf(stage, name) : `${BLUE}99`;
      const read = (frame) => {
        const own = frame.outputs.find((one) => one.name === output.name && one.size === output.size);
        return own && Object.hasOwn(own.values, name) ? own.values[name] : [];
      };
      return { read, label: name, colour, stroke: () => (output.agents.includes(picker.name) ? "#b9c2c9" : colour), width: isNamed ? 1.5 : 1 };
    });
    this.chart = new Chart(this.card.body, lines, output.size, { isNamed: isNamed && output.size === 1, picker });
    picker.attach(this.card.body, `Output ${output.name}`, (event) => this.chart.labelAt(event), output.agents);
  }

  show(frames, index) {
    const { name } = this.picker;
    const words = this.output.agents.includes(name) ? "is the thick line" : "is not in this plot";
    write(this.card.now, name ? `${name} ${words}` : "");
    this.chart.show(frames, index);
  }
}

function colourOf(stage, name) {
  return COLOURS[stage.agents.findIndex((agent) => agent.name === name) % COLOURS.length];
}
