"""What several steps share: opening photos, and gathering and publishing results."""
