"""What the client raises."""


class DtappError(Exception):
    """The base of the client's own errors. A call on a closed client raises it."""


class UnavailableError(DtappError):
    """No daemon answered in time. An input may have been taken; it is safe to send it again."""


class NotPlacedError(DtappError):
    """The daemon's map is not placed on the Earth, so its points have no latitude or longitude."""


class RefusedError(DtappError):
    """The daemon refused an input. `reason` is a stable word, and `detail` a sentence."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(reason, detail)
        self.reason = reason
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.reason}: {self.detail}"
