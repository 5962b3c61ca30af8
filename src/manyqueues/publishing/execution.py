"""Running one notebook through papermill."""

import logging
import os
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import nbformat
import papermill
from jupyter_client.manager import AsyncKernelManager

from manyqueues import errors
from manyqueues.publishing.catalog import Notebook

_USER_ERRORS = {
    name: kind
    for name, kind in vars(errors).items()
    if isinstance(kind, type) and issubclass(kind, errors.InputError)
}


def execute(
    notebook: Notebook, parameters: Mapping[str, Any], *, progress: bool = False
) -> nbformat.NotebookNode:
    """Run a notebook and return it with its outputs. Nothing is written."""
    notebook.require_known(parameters)
    # papermill misreads multi-line defaults and warns of them; the names were checked above.
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch, Path(scratch, "log").open("wb") as log:
        try:
            return papermill.execute_notebook(
                str(notebook.path),
                None,
                parameters=dict(parameters),
                kernel_name="python3",
                language="python",
                progress_bar={"desc": notebook.name, "leave": False} if progress else False,
                start_timeout=300,
                kernel_manager_class=_kernel_manager(Path(scratch), log),
            )
        except papermill.PapermillExecutionError as error:
            if error.ename in _USER_ERRORS:
                raise _USER_ERRORS[error.ename](f"{notebook.name}: {error.evalue}") from None
            trace = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(error.traceback))
            failure = f"{notebook.name} failed in cell {error.exec_count}:\n{trace}"
        except RuntimeError as error:  # as when the system kills the kernel for lack of memory
            said = Path(log.name).read_text(errors="replace")[-2000:]
            failure = f"{notebook.name} stopped: {error}\n{said}".strip()
    raise errors.BuildError(failure)


def _kernel_manager(scratch: Path, log: BinaryIO) -> type[AsyncKernelManager]:
    class PrivateKernel(AsyncKernelManager):
        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            if os.name == "posix":
                # Socket files cannot collide as the ports of kernels started side by side can.
                self.transport, self.ip = "ipc", str(scratch / "kernel")
            # A kernel logs harmless errors as it is shut down, so keep them off the terminal.
            await super().start_kernel(**options, stderr=log)

    return PrivateKernel
