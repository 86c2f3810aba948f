# place: agents.cars.uses
# cure: write its value here
format: 1
duration: 1
budgets:
  fuse: {limit: 3}
agents:
  cars:
    private: true
    table: {name: [a, b], phases: [1, 3]}
    outputs: [x]
    y0: [0]
    bounds: {lower: 0, upper: 4}
    cost: (x - 2)^2
    uses: {fuse: phases*x}
