"""From a rough outline to the edge: channel, band, strip, subpixel, obstacles, systematic, in that order."""
