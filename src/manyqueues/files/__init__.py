"""Reading and writing the files that users keep."""

from pathlib import Path

import yaml

from manyqueues.errors import InputError
from manyqueues.models import Model, as_model


def read_document(path: str | Path) -> object:
    """The content of a YAML or JSON file."""
    try:
        return yaml.safe_load(Path(path).read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"{path}: {error}") from None


def load(path: str | Path) -> Model:
    """Read and validate a model file."""
    return as_model(read_document(path))
