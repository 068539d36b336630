"""From melted depths to h and Nu."""
