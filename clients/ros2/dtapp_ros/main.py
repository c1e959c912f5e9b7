"""The program `bridge`: the node, its executor and the relay's thread."""

import os
import signal
import sys
import threading

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from .relay import Relay
from .settings import read_settings

_SPIN_S = 0.1
# The relay may be waiting for a daemon that hangs.
_CLOSE_PATIENCE_S = 2.0


def main() -> int:
    # ROS's own handlers would take the publishers away from under the relay's thread.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = Node("dtapp")
    try:
        settings = read_settings(node)
    except ValueError as error:
        node.get_logger().fatal(str(error))
        return 2
    for name, topic in settings.drones.items():
        if name != topic:
            node.get_logger().info(f"the topics of the drone {name!r} are under {topic}/")
    return _serve(node, Relay(node, settings))


def _serve(node: Node, relay: Relay) -> int:
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))
    stop = threading.Event()
    thread = threading.Thread(target=relay.run, args=(stop,), daemon=True)
    thread.start()
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not signals and thread.is_alive():
            try:
                executor.spin_once(_SPIN_S)
            except ValueError as error:
                # rclpy's own subscription to /clock raises this for a negative time.
                node.get_logger().error(f"a message is refused: {error}", throttle_duration_sec=5)
    finally:
        stop.set()
        thread.join(_CLOSE_PATIENCE_S)
    if thread.is_alive():
        node.get_logger().warning("stopping without waiting for the daemon's answer")
        # A thread that came back from Zenoh while Python was shutting down would abort the process.
        os._exit(0)
    node.destroy_node()
    rclpy.shutdown()
    return 0 if signals else 1


if __name__ == "__main__":
    sys.exit(main())
