# place: agents.a.uses.fuse
# cure: make this one linear
format: 1
duration: 1
budgets:
  fuse: {limit: 3, keep: exactly}
agents:
  a:
    outputs: [x]
    y0: [1]
    bounds: {lower: 1, upper: 4}
    cost: (x - 2)^2
    uses: {fuse: x^2}
