"""The planted-streak check: streaks of known length are added to a photo, and measured with it."""
