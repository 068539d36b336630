"""Compiling the hot loops quickly, and only once."""
