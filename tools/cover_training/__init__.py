"""Made-up covers over real faces, from which `train_covers.py` fits the segmenter."""
