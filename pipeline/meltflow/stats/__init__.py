"""Uncertain values, robust scale and fits."""
