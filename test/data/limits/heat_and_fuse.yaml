# A demand for heat opposes a fuse whose limit falls.
format: 1
duration: 30
rate: 10
budgets:
  fuse: {limit: 20 - 12*(t >= 10), keep: always}
  heat: {limit: -15, keep: always}
agents:
  pump: {outputs: [kw], y0: [5], bounds: {lower: 0, upper: 10}, cost: kw^2, uses: {fuse: kw, heat: -3*kw}}
  rod: {outputs: [kw], y0: [2], bounds: {lower: 0, upper: 20}, cost: 0.1*kw^2, uses: {fuse: kw, heat: -kw}}
