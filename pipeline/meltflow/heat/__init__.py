"""Properties, h, Nu, fractions, correlations and fits. Never sees pixels."""
