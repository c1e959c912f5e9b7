<?xml version="1.0"?>
<package format="3">
  <name>dtapp_ros</name>
  <version>0.1.0</version>
  <description>Joins ROS 2 to dtapp, the daemon that keeps a simulated drone fleet apart</description>
  <maintainer email="maintainers@dtapp.example">The dtapp maintainers</maintainer>
  <license>MIT</license>
  <license>Apache-2.0</license>

  <!-- It also needs dtapp's Python client, which has no rosdep key: pip install clients/python -->
  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>launch_xml</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>trajectory_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <test_depend>python3-pytest</test_depend>
  <test_depend>rosgraph_msgs</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
