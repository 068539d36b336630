"""Inward solidification in a horizontal tube."""
