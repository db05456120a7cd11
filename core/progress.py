"""How long work reports, and how it is stopped."""

from collections.abc import Callable

from .errors import CancelledError

Progress = Callable[[str, int, int], None]
"""Called with a stage's name, the steps done and the steps expected. It may raise to cancel."""


def no_progress(stage: str, done: int, total: int) -> None:
    """Report nothing and never cancel."""


class ThreadProgress:
    """A progress callback for work in another thread, which its owner can read and stop."""

    def __init__(self) -> None:
        self.steps = (0, 1)
        self._stopped = False

    def __call__(self, stage: str, done: int, total: int) -> None:
        if self._stopped:
            raise CancelledError(f"{stage} was stopped")
        self.steps = (done, total)

    def stop(self) -> None:
        self._stopped = True
