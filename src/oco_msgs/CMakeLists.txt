cmake_minimum_required(VERSION 3.16)
project(oco_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)

# The messages depend on no other package. So they build against ROS from pip as it is,
# and a bag of them can be read with these files alone.
rosidl_generate_interfaces(${PROJECT_NAME}
  msg/AgentState.msg
  msg/Answer.msg
  msg/Beacon.msg
  msg/Body.msg
  msg/Budget.msg
  msg/Budgets.msg
  msg/Change.msg
  msg/Definition.msg
  msg/Demand.msg
  msg/Echo.msg
  msg/Guarantee.msg
  msg/Halt.msg
  msg/Heartbeat.msg
  msg/Member.msg
  msg/Metrics.msg
  msg/Multiplier.msg
  msg/Newcomer.msg
  msg/ProofTicks.msg
  msg/Results.msg
  msg/Scenario.msg
  msg/Seat.msg
  msg/Verdict.msg
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
