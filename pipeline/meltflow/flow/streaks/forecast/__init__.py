"""What the streaks found so far say of the flow, and so of the streaks still in doubt."""
