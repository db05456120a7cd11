"""An editor's cut: reading it, finding its media, and laying dubs over it. See docs/editing.md."""
