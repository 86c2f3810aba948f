# place: signals.s
# cure: give `topic` and `initial`
format: 1
duration: 1
signals: {s: {topic: s}}
agents:
  a:
    outputs: [x, y]
    y0: 0
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
