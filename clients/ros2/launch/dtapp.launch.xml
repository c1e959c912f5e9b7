<launch>
  <arg name="drones" description="The drones' names, such as [alpha,bravo]"/>
  <arg name="use_sim_time" default="true" description="Take the time from /clock"/>
  <arg name="connect" default="tcp/127.0.0.1:7447" description="The daemon's endpoint"/>
  <arg name="airspace" default="default" description="The daemon's airspace"/>
  <arg name="rviz" default="false" description="Start RViz too"/>

  <node pkg="dtapp_ros" exec="bridge" output="screen">
    <param name="drones" value="$(var drones)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="connect" value="$(var connect)"/>
    <param name="airspace" value="$(var airspace)"/>
  </node>

  <node pkg="rviz2" exec="rviz2" args="-d $(find-pkg-share dtapp_ros)/rviz/dtapp.rviz" if="$(var rviz)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
