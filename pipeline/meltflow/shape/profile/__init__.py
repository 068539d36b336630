"""The specimen from the side: its flutes."""
