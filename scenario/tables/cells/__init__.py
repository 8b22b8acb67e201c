"""From a file to headings and rows of cells, whatever the columns mean."""
