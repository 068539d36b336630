"""What stands still in a run's photos, and so is no tracer: specks, scratches, bubbles, reflections, the hanger."""
