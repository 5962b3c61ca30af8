"""Comparing methods with simulation as one field varies. For the command line alone."""
