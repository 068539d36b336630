# Simulated by meltflow.
mm_per_px: 0.25
