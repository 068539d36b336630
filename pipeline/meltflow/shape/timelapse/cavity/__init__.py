"""A material that melts behind a window: the wall, how each phase looks, then the liquid in each frame."""
