"""Reports: what they are made of, and writing them as HTML, CSV, LaTeX and figures."""
