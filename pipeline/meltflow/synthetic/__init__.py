"""Renders photos and logs with known answers. Never imported by measuring code."""
