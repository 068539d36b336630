"""From a rough outline to the edge: channel, band, strip, subpixel, obstacles, in that order."""
