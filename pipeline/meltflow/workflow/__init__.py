"""Plans, runs and stores the work. Holds no science."""
