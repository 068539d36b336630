"""Properties of water, air and phase-change materials."""
