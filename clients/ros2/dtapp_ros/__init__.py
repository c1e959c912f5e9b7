"""A ROS 2 node for dtapp. `main` starts it, and `relay` is where its parts meet."""
