"""Running one notebook through papermill."""

import logging
import os
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from traitlets.config import Config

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
    with tempfile.TemporaryDirectory() as sockets:
        # Socket files cannot collide as the ports of kernels started side by side can.
        transport = {"transport": "ipc", "ip": str(Path(sockets, "kernel"))}
        try:
            return papermill.execute_notebook(
                str(notebook.path),
                None,
                parameters=dict(parameters),
                kernel_name="python3",
                language="python",
                progress_bar={"desc": notebook.name, "leave": False} if progress else False,
                start_timeout=300,
                config=Config({"KernelManager": transport if os.name == "posix" else {}}),
            )
        except papermill.PapermillExecutionError as error:
            if error.ename in _USER_ERRORS:
                raise _USER_ERRORS[error.ename](f"{notebook.name}: {error.evalue}") from None
            trace = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(error.traceback))
            raise errors.BuildError(
                f"{notebook.name} failed in cell {error.exec_count}:\n{trace}"
            ) from None
