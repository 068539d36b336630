"""Which tasks a campaign needs, one module a topic. Imports stay light: no image or solver code."""
