<?xml version="1.0"?>
<package format="3">
  <name>oco_monitor</name>
  <version>0.1.0</version>
  <description>The monitor node, which computes regret and fit, and the tools for bags.</description>
  <maintainer email="maintainers@example.org">The oco maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>oco_core</exec_depend>
  <exec_depend>oco_msgs</exec_depend>
  <exec_depend>oco_ros</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-xdist</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
