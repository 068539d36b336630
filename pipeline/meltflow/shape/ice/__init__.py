"""The melted face of the ice, and its axis."""
