"""Reports as one HTML file that works offline. Python writes all that is shown; the script only answers the reader."""
