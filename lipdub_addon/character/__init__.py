"""Key a spoken line on an artist's own character. It needs no shot."""
