"""Finds runs; reads and validates settings and tables. Never opens pixels."""
