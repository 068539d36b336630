"""Figures for papers and the page, drawn from published tables."""
