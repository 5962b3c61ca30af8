"""Running notebooks through papermill and turning them into pages. For the command line alone."""
