"""The settings models, and their validation."""
