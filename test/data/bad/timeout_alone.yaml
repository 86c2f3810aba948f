# place: signals.house
# cure: give both, or neither
format: 1
duration: 1
signals:
  house: {topic: house, initial: 0, timeout: 1}
budgets:
  fuse: {limit: 3 - house}
agents:
  a:
    outputs: [x]
    y0: [1]
    bounds: {lower: 1, upper: 4}
    cost: (x - 2)^2
    uses: {fuse: x}
