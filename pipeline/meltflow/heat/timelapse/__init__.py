"""Heat transfer against time, from specimens filmed in place."""
