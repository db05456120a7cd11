"""One offline web page on which to check a dub."""
