"""Which streaks there are: greedy model selection under a penalty for each."""
