"""Tracers in video: spots in each frame, linked into tracks, fitted as paths, and judged."""
