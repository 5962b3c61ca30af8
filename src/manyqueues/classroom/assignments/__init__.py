"""The assignment of each chapter. Each file stands alone, so a teacher can copy and change it."""
