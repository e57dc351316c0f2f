"""What a task is, and what threads and clusters must do to run tasks."""

from collections.abc import Callable, Generator, Sequence
from pathlib import Path
from typing import Protocol, TypeVar


class Sized(Protocol):
    """A task. Its `size` is its share of the work, by which progress is measured."""

    @property
    def size(self) -> int: ...


Task = TypeVar("Task", bound=Sized)
Result = TypeVar("Result")


class Runner(Protocol):
    """Something that runs tasks."""

    def results(
        self, work: Callable[[Task], Result], tasks: Sequence[Task]
    ) -> Generator[tuple[int, Result], None, None]:
        """Yield the place of each task with its result, as they finish."""

    def require_folder(self, folder: Path) -> None:
        """Refuse to go on unless every worker can write to a folder."""
