"""Fatigue under stress tensors: the criteria, and the search for the worst plane."""
