"""The check of the streak finder on the user's own photos."""

