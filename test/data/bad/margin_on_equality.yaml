# place: budgets.fuse.margin
# cure: remove this key
format: 1
duration: 1
budgets:
  fuse: {limit: 3, keep: exactly, margin: 1}
agents:
  a:
    outputs: [x]
    y0: [1]
    bounds: {lower: 1, upper: 4}
    cost: (x - 2)^2
    uses: {fuse: x}
