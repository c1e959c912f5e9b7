#!/usr/bin/env bash
# The ROS 2 package: linted, built by colcon, and tested as built, with real rclpy nodes and the real
# daemon. Neither Debian 12 nor conda-forge has rclpy, so it comes from pinned wheels.
set -euo pipefail

package=$PWD/clients/ros2 venv=$PWD/target/ros2-venv
outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT
python3 -m venv "$venv"
export VIRTUAL_ENV=$venv PATH=$venv/bin:$PATH

# From copies, since a build leaves files beside its source.
cp -rL clients/python "$outside/client"
mkdir "$outside/src"
cp -rL "$package" "$outside/src/dtapp_ros"
pip install --quiet --requirement "$package/test/requirements.txt" "$outside/client"

cd "$outside"
colcon build --base-paths src >build.log 2>&1 || { cat build.log; exit 1; }
prefix=$outside/install/dtapp_ros
test -f "$prefix/share/ament_index/resource_index/packages/dtapp_ros"
# There are no wheels of `ros2 launch` or of RViz, so only the syntax of their files is checked.
python -c 'import sys, xml.etree.ElementTree as xml, yaml; xml.parse(sys.argv[1]); yaml.safe_load(open(sys.argv[2]))' \
    "$prefix/share/dtapp_ros/launch/dtapp.launch.xml" "$prefix/share/dtapp_ros/rviz/dtapp.rviz"
set +u
# shellcheck source=/dev/null
source install/setup.sh
set -u

cd "$package"
ruff check
ruff format --check
mypy
TEST_BRIDGE=$prefix/lib/dtapp_ros/bridge pytest --quiet
