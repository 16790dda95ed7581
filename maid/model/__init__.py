"""Diagrams as data, and their validation. Nothing here solves anything."""
