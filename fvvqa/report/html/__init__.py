"""Parts of a report in one offline HTML file. Python writes all that is shown; the script only handles input."""
