"""Specimens filmed in place."""

