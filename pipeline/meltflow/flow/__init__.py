"""Streaks, direction, field and regime. Never reads files or sees the water's temperature."""
