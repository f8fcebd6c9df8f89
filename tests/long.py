"""Marks the repeats of a test that `make test` leaves to `python -m benchmarks long_tests`.

Each behaviour keeps a test in `make test`. Only its further cases are marked.
"""

import pytest


def long(*values):
    return pytest.param(*values, marks=pytest.mark.long)


def long_for(values, chosen):
    return [long(value) if value in chosen else value for value in values]
