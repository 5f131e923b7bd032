"""What the reports of all results share: files by their ending, tables, and scores in words."""
