"""File to upright linear image; metadata; pixels to millimetres. Knows nothing of ice."""
