"""Outlines, axis, tube regions and flutes. Never reads files or knows material properties."""
