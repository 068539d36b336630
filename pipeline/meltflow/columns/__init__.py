"""The name and meaning of every column that meltflow writes, one module a topic, and how a table is written."""
