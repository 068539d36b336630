"""Solvers that predict what the heat package measures. Never sees pixels."""
