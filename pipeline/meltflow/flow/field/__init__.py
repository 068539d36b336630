"""Velocities on a grid."""
