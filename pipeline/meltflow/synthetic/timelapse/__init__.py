"""Specimens filmed in place, with known answers and a real rig's troubles."""
