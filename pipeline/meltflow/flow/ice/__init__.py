"""The ice in a streak photo."""
