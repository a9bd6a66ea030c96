"""Drivers for real devices, one file each."""
