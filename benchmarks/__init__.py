"""Measurements too slow or too machine-dependent for the tests."""
