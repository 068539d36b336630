"""A campaign's runs and photos."""
