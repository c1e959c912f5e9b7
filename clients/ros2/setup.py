from setuptools import setup

setup(
    name="dtapp_ros",
    version="0.1.0",
    description="Joins ROS 2 to dtapp, the daemon that keeps a simulated drone fleet apart",
    license="MIT OR Apache-2.0",
    packages=["dtapp_ros"],
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/dtapp_ros"]),
        ("share/dtapp_ros", ["package.xml"]),
        ("share/dtapp_ros/launch", ["launch/dtapp.launch.xml"]),
        ("share/dtapp_ros/rviz", ["rviz/dtapp.rviz"]),
    ],
    entry_points={"console_scripts": ["bridge = dtapp_ros.main:main"]},
)
