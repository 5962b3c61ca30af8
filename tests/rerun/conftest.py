"""Running the command in an empty folder, without the cost of a new process."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout

import pytest

from manyqueues.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Returns the exit status, and stdout and stderr as one text."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["manyqueues", *map(str, arguments)])
        text = io.StringIO()
        with redirect_stdout(text), redirect_stderr(text), pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code or 0, text.getvalue()

    return call
