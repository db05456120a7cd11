"""Signal processing for the delivered sound: levels, equalisation and room tone."""
