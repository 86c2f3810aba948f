# The generators of dispatch_ieee30 meet a demand that arrives on a topic. While it runs, try:
#   ros2 topic pub --once /demand std_msgs/msg/Float64 "{data: 350}"
# Data: PGLib-OPF v23.07, case30_as (IEEE PES Power Grid Library, CC BY 4.0).
format: 1
duration: 120
rate: 100
graph: ring
signals:
  demand: {topic: demand, initial: 283.4}  # MW
agents:
  generators:
    table: dispatch_ieee30.csv
    outputs: [p]
    y0: [p_min]
    bounds: {lower: p_min, upper: p_max}
    cost: c2*p^2 + c1*p
    constraints:
      - demand/N - p
