"""A vehicle's end of its link, on the loopback interface. No call blocks."""

import contextlib
import socket
from typing import Protocol

LOOPBACK = "127.0.0.1"


class Transport(Protocol):
    @property
    def link(self) -> str:
        """What to give the bridge as `--link`."""

    def receive(self) -> bytes:
        """All that has arrived."""

    def write(self, packet: bytes) -> None:
        """The packet is lost if nobody listens."""

    def restart(self) -> None:
        """Does to the link what a restart of the simulator does."""

    def close(self) -> None: ...


class TcpServer:
    """Serves one client at a time, on a free port."""

    def __init__(self) -> None:
        self._server = socket.create_server((LOOPBACK, 0))
        self._server.setblocking(False)
        self._client: socket.socket | None = None

    @property
    def link(self) -> str:
        return f"tcp:{LOOPBACK}:{self._server.getsockname()[1]}"

    def receive(self) -> bytes:
        received = b""
        try:
            if self._client is None:
                self._client, _ = self._server.accept()
                self._client.setblocking(False)
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while chunk := self._client.recv(65536):
                received += chunk
        except BlockingIOError:
            return received
        except ConnectionError:
            pass
        self.restart()
        return received

    def write(self, packet: bytes) -> None:
        if self._client:
            with contextlib.suppress(BlockingIOError, ConnectionError):
                self._client.send(packet)

    def restart(self) -> None:
        if self._client:
            self._client.close()
            self._client = None

    def close(self) -> None:
        self.restart()
        self._server.close()


class UdpSender:
    """Sends to the bridge's port from a free one, on which it also listens."""

    def __init__(self, bridge_port: int) -> None:
        self._bridge = LOOPBACK, bridge_port
        self._socket = self._open()

    @staticmethod
    def _open() -> socket.socket:
        opened = socket.socket(type=socket.SOCK_DGRAM)
        opened.bind((LOOPBACK, 0))
        opened.setblocking(False)
        return opened

    @property
    def link(self) -> str:
        return f"udp:{LOOPBACK}:{self._bridge[1]}"

    def receive(self) -> bytes:
        received = b""
        with contextlib.suppress(BlockingIOError):
            while True:
                received += self._socket.recv(65536)
        return received

    def write(self, packet: bytes) -> None:
        with contextlib.suppress(BlockingIOError):
            self._socket.sendto(packet, self._bridge)

    def restart(self) -> None:
        # While the old socket is open, the new one cannot be given its port.
        old, self._socket = self._socket, self._open()
        old.close()

    def close(self) -> None:
        self._socket.close()
