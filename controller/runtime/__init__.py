"""Builds a rig of drivers from a site and runs the cycle: read, step, write."""
