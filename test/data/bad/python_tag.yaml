# place: agents.a.cost
# cure: remove it
format: 1
duration: 1
agents:
  a:
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: !!python/object/apply:os.getpid []
    constraints: [x - 1]
