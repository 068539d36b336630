"""Users' text files and workbooks, as they are really saved."""
