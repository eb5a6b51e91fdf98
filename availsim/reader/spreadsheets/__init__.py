"""Text tables and workbooks, as people save them, to rows of text with a place for every cell."""
