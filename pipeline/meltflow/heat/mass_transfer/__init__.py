"""From limiting currents to Sh and Ra."""
