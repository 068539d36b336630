"""Pixels to streaks: centre lines, lengths and their uncertainty, all in pixels."""
