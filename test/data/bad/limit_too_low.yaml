# place: budgets.fuse.limit
# cure: raise the limit to that
format: 1
duration: 1
budgets:
  fuse: {limit: 0.5, keep: always}
agents:
  a:
    outputs: [x]
    y0: [1]
    bounds: {lower: 1, upper: 4}
    cost: (x - 2)^2
    uses: {fuse: x}
