"""From files to clips and sound."""
