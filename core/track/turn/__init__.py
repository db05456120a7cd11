"""Turned heads, to full profile: the mask is fitted to the silhouette and carried by flow."""
