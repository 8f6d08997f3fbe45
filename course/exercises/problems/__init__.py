"""The checks of the problem sets, one module for each."""
