"""Which fitted streaks to believe, and how far."""
