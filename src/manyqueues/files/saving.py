"""Writing a set of results so that a failure or an interrupt leaves the earlier set whole."""

import os
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from manyqueues.errors import InputError


def require_writable(folder: Path) -> None:
    """Refuse, before any work is done, a folder that could not take the results."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"--out: {existing} is a file, not a folder")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"--out: {existing} cannot be written to")


def write_together(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write every file in full beside the folder's own, and only then move them into place."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in files:
        target = folder / name
        if target.is_dir():
            raise InputError(f"{target} is a folder, so the results cannot take its name")
        if target.exists():
            target.open("ab").close()  # fails now if a spreadsheet holds it open on Windows
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as drafts:
        for name, content in files.items():
            Path(drafts, name).write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        with _uninterrupted():
            for name in files:
                Path(drafts, name).replace(folder / name)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and requests to terminate until the block ends."""
    held: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    earlier = {
        number: signal.signal(number, lambda received, _: held.append(received))
        for number in ((signal.SIGINT, signal.SIGTERM) if is_main else ())
    }
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
