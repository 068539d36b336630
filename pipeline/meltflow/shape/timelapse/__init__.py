"""Specimens filmed in place, frame by frame."""
