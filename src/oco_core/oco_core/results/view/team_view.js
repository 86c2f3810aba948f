// The whole view of a team. The live page and the replay each feed it frames, as frames.py makes them.

class TeamView {
  constructor(root, stage) {
    this.root = root;
    this.remarks = add(root, "p", "remarks");
    this.remarks.setAttribute("role", "status");
    const grid = add(root, "div", "cards");
    this.cards = [
      ...(stage.hasMap ? [new MapCard(grid, stage)] : []),
      ...stage.budgets.flatMap((budget) => [new UseCard(grid, budget), new PriceCard(grid, budget)]),
      new GraphCard(grid, stage),
      new MembersCard(grid, stage),
      ...stage.outputs.map((output) => new OutputCard(grid, output, stage)),
    ];
    if (stage.budgets.length < stage.budgetCount) {
      add(root, "p", "caption", `The first ${stage.budgets.length} of ${stage.budgetCount} budgets are shown.`);
    }
  }

  // Show the instant frames[index], with the other frames as its past and its future.
  show(frames, index) {
    write(this.remarks, frames[index].remarks.join("\n"));
    for (const card of this.cards) card.show(frames, index);
  }

  destroy() {
    for (const card of this.cards) (card.chart ?? card.canvas)?.destroy();
    this.root.replaceChildren();
  }
}
