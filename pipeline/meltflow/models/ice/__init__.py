"""The laminar boundary layer round a melting ice cylinder."""
