"""The correlations of the five papers. Each is a plain function that warns outside its range."""
