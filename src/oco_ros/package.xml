<?xml version="1.0"?>
<package format="3">
  <name>oco_ros</name>
  <version>0.1.0</version>
  <description>What oco's nodes share: topics, their QoS, and a light main loop.</description>
  <maintainer email="maintainers@example.org">The oco maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>oco_core</exec_depend>
  <exec_depend>oco_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>

  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-xdist</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
