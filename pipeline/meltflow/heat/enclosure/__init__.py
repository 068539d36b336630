"""From a heated vessel's thermocouples to Nu and Ra."""
