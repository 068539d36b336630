"""From a heat-transfer lab's photos to velocities, flow regime, melt rate, h, Nu and solid fractions."""
