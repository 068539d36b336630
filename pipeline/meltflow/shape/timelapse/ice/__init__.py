"""Ice in its bath: search, edge, tracking, then its size, recession and scallops."""
