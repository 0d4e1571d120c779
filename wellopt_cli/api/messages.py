"""What the command would print goes to the logger `wellopt`."""

import logging
from collections.abc import Sequence

LOG = logging.getLogger("wellopt")


def notify(message: str) -> None:
    """As a warning, which Python shows without any set-up: a note on a deck may bear on the answer."""
    LOG.warning("%s", message)


class LogObserver:
    def notify(self, message: str) -> None:
        notify(message)

    def progress(self, done: int, left: int, slots: Sequence[object]) -> None:
        LOG.info("%d simulations done, %d left", done, left)
