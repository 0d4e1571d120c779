"""Tables, plots and the HTML report, from stored results alone."""
