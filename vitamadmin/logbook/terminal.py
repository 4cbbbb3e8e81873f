import sys
from collections.abc import Iterator
from contextlib import contextmanager

from vitamadmin.logbook.execution import Watcher


@contextmanager
def progress_bar() -> Iterator[Watcher]:
    """A bar on standard error, when that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda step, share: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda step, share: bar.update(task, description=step, completed=min(share, 0.999))
