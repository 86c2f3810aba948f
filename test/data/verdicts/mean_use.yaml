# Not kept: the mean use is 14.1, and the limit is 5.
format: 1
duration: 15
rate: 10
budgets:
  energy: {limit: 5}
agents:
  cars:
    table: {name: [a,b,c,d,e,f]}
    outputs: [kw]
    y0: [22]
    bounds: {lower: 0, upper: 22}
    cost: (kw - 22)^2
    uses: {energy: kw}
