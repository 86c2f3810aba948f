// The whole view of a team. The live page and the replay each feed it frames, as frames.py makes them.

function figureCards(grid, stage) {
  const least = `that of the best fixed output for the run so far${stage.isOpen ? ", one for each member's stay" : ""}`;
  const bound = (known) => (stage.hasBounds ? ` Its bound is dashed. ${known}` : "");
  const regretTerms = bound("Start and trigger follow from the problem, and the other terms are measured.");
  const fitTerms = bound("Its terms are measured from the run.");
  return [
    new FigureCard(grid, "regret", "Regret", `The team's cost, less ${least}.${regretTerms}`),
    new FigureCard(grid, "fit", "Fit", `How far the use has passed the limits, summed over time. Slack makes up for excess.${fitTerms}`),
  ];
}

class TeamView {
  constructor(root, stage, picked = null) {
    this.root = root;
    this.remarks = add(root, "p", "remarks");
    this.remarks.setAttribute("role", "status");
    this.unknowns = add(root, "p", "unknowns");
    this.unknowns.setAttribute("role", "status");
    const picker = new Picker(root, stage, picked, () => this.shown && this.show(...this.shown));
    this.picker = picker;
    const grid = add(root, "div", "cards");
    this.cards = [
      ...(stage.isLive && stage.hasBounds ? figureCards(grid, stage) : []),
      ...(stage.hasMap ? [new MapCard(grid, stage, picker)] : []),
      ...stage.budgets.flatMap((budget, k) => [new UseCard(grid, budget, k), new PriceCard(grid, budget)]),
      new GraphCard(grid, stage, picker),
      new MembersCard(grid, stage, picker),
      ...stage.outputs.map((output) => new OutputCard(grid, output, stage, picker)),
      ...(stage.isLive && !stage.hasBounds ? figureCards(grid, stage) : []),
      new TriggersCard(grid, stage, picker),
    ];
    if (stage.budgets.length < stage.budgetCount) {
      add(root, "p", "caption", `The first ${stage.budgets.length} of ${stage.budgetCount} budgets are shown.`);
    }
  }

  // Show the instant frames[index], with the other frames as its past and its future.
  show(frames, index) {
    this.shown = [frames, index];
    this.picker.show(frames[index]);
    write(this.unknowns, (frames[index].unknowns ?? []).join("\n"));
    write(this.remarks, frames[index].remarks.join("\n"));
    for (const card of this.cards) card.show(frames, index);
  }

  // Returns a function that gives a new view in the same root this one's scrolling and focus.
  rememberPlace() {
    const { root } = this;
    const table = () => root.querySelector(".members .body");
    const name = (element) => element.getAttribute("aria-label") ?? element.tagName;
    const focused = root.contains(document.activeElement) ? name(document.activeElement) : null;
    const [left, top, tableTop] = [scrollX, scrollY, table().scrollTop];
    root.style.minHeight = `${root.offsetHeight}px`; // The page must not shrink while it is rebuilt.
    return () => {
      const controls = [...root.querySelectorAll("select, .pickable")];
      controls.find((element) => name(element) === focused)?.focus({ preventScroll: true });
      table().scrollTop = tableTop;
      scrollTo(left, top);
      requestAnimationFrame(() => (root.style.minHeight = ""));
    };
  }

  destroy() {
    for (const card of this.cards) (card.chart ?? card.canvas)?.destroy();
    this.root.replaceChildren();
  }
}
