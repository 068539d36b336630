# Simulated
mm_per_px: 0.14
