"""Strips in the Video Sequencer: what the selected ones ask for, and the dubs laid over them."""
