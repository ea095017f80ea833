"""From bytes to text: encodings, separators, workbooks, archives and limits."""
