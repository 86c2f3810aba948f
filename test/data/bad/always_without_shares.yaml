# place: budgets.fuse.keep
# cure: set controller.law to event_pi
format: 1
duration: 1
controller: {law: event}
budgets:
  fuse: {limit: 3, keep: always}
agents:
  a:
    outputs: [x]
    y0: [1]
    bounds: {lower: 1, upper: 4}
    cost: (x - 2)^2
    uses: {fuse: x}
