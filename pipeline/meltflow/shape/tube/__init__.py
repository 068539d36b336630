"""A cut tube: its bore, and the wax, core and void inside it."""
