"""Edges, curves and fits that every specimen shares."""
