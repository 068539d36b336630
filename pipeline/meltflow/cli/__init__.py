"""The meltflow command."""
