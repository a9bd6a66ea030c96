"""Sunlift: the controller for an off-grid solar site."""
