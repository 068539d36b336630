"""Finds calibration targets in a photo: boards, dot grids and rulers."""
