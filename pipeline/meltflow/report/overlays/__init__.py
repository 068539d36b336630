"""What was measured, drawn over the photo."""
