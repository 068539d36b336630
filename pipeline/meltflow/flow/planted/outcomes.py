"""What may become of a planted streak. It stands apart so that the summary does not load the image work."""

RECOVERED, WRONG, MISSED = "recovered", "wrong", "missed"
