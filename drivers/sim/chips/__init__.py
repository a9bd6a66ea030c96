"""Chips emulated at the level of registers and bytes, from their datasheets. They never import the drivers."""
