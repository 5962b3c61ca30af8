"""``python -m manyqueues``."""

from manyqueues.cli import main

if __name__ == "__main__":
    main()
