"""One module per format. Each has `recognises(source)` and `read(source)`."""
