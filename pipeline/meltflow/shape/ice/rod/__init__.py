"""The central rod: find it, fit its end, and go from there to its foot in the face."""
