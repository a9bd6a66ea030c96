"""Offline work: weather files, simulation, comparison, sizing, cost and reports."""
