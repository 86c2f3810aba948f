# place: budgets.fuse.limit
# cure: lower the limit to that
format: 1
duration: 1
budgets:
  fuse: {limit: 5, keep: exactly}
agents:
  a:
    outputs: [x]
    y0: [1]
    bounds: {lower: 1, upper: 4}
    cost: (x - 2)^2
    uses: {fuse: x}
