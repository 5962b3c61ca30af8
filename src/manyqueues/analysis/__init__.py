"""Formulas and algorithms, one subject to a package. Nothing here simulates."""
