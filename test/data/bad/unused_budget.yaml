# place: budgets.spare
# cure: add it to an agent's `uses`
format: 1
duration: 1
budgets:
  fuse: {limit: 3}
  spare: {limit: 3}
agents:
  a:
    outputs: [x]
    y0: [1]
    bounds: {lower: 1, upper: 4}
    cost: (x - 2)^2
    uses: {fuse: x}
