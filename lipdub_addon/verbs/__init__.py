"""The public verbs, `lipdub.dub` and the rest. The command line makes the same calls."""
