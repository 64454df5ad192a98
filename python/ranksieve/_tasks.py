"""Waits for the compiled code, shows its progress, and stops it at Ctrl-C."""

from __future__ import annotations

import logging
import sys
import time
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Callable, TypeVar, Union

from ._errors import InputWarning

if TYPE_CHECKING:
    from ._core import Task

T = TypeVar("T")

POLL_MILLISECONDS = 100
# Work that has not stopped this long after Ctrl-C is left to end in the background.
STOP_MILLISECONDS = 1000
# By default, progress is shown only for work that takes longer than this.
QUIET_SECONDS = 2.0

LOGGER = logging.getLogger("ranksieve")


@dataclass(frozen=True)
class Status:
    """Where a computation stands. A function that is passed as `progress` gets these."""

    step: str
    """What it is doing. The words are for people, and may change."""
    share: float | None
    """How much of that step is done, from 0 to 1, if that is known."""
    seconds: float
    """The time since the call began."""

    def __str__(self) -> str:
        share = "" if self.share is None else f" {self.share:.0%}"
        return f"{self.step}{share} ({self.seconds:.0f} s)"


Progress = Union[bool, Callable[[Status], object], None]


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)


class Display:
    """One line on standard error that is drawn over, with the notes above it."""

    def __init__(self, after_seconds: float) -> None:
        self.after_seconds = after_seconds
        self.line = ""
        self.notes: list[str] = []

    def update(self, status: Status, notes: list[str]) -> None:
        self.notes += notes
        if status.seconds < self.after_seconds:
            return
        if self.notes:
            self.clear()
            print(*self.notes, sep="\n", file=sys.stderr)
            self.notes = []
        self.draw(str(status))

    def draw(self, line: str) -> None:
        if line != self.line:
            print("\r" + line.ljust(len(self.line)), end="", file=sys.stderr, flush=True)
        self.line = line

    def clear(self) -> None:
        if self.line:
            self.draw("")
            print("\r", end="", file=sys.stderr, flush=True)


def wait(task: Task[T], report: Callable[[], object] = lambda: None) -> T:
    """The result of a task. Any exception on the way, such as that of Ctrl-C, stops it."""
    try:
        while not task.wait(POLL_MILLISECONDS):
            report()
    except BaseException:
        task.cancel()
        task.wait(STOP_MILLISECONDS)
        raise
    return task.result()


def watch(task: Task[T], progress: Progress) -> T:
    """The same, with its progress shown or reported, and its notes logged."""
    start, display = time.monotonic(), None
    if progress is None and is_watched():
        display = Display(QUIET_SECONDS)
    elif progress and not callable(progress):
        display = Display(0.0)

    def report() -> None:
        (step, share), notes = task.step(), task.notes()
        status = Status(step or "starting", share, time.monotonic() - start)
        for note in notes:
            LOGGER.info("%s", note)
        if display:
            display.update(status, notes)
        elif callable(progress):
            progress(status)

    try:
        result = wait(task, report)
        report()
    finally:
        if display:
            display.clear()
    return result


def warn(message: str) -> None:
    """Gives a warning that points to the caller's own code."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
