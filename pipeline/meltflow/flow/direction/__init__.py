"""Which way each tracer travelled."""
