"""What a campaign holds to measure, topic by topic: each step's own settings, and the faults seen beforehand."""
