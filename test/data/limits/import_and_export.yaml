# No outputs fit both limits before and after the house's last step.
format: 1
duration: 30
rate: 10
signals:
  house: {times: [0, 10, 20], values: [0, 12, -6]}
budgets:
  import: {limit: 10 - house, keep: always}
  export: {limit: 3 + house, keep: always}
agents:
  battery: {outputs: [kw], y0: [0], bounds: {lower: -10, upper: 10}, cost: kw^2, uses: {import: kw, export: -kw}}
  car: {outputs: [kw], y0: [0], bounds: {lower: 0, upper: 11}, cost: (kw - 11)^2, uses: {import: kw, export: -kw}}
