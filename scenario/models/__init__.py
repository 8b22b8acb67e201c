"""Model files: any system of stocks, phases and cost terms, written in its paper's own notation."""
