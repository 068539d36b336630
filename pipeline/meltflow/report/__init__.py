"""Overlays, figures and pages. Never computes a result."""
