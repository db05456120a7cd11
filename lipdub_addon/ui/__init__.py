"""All that an artist sees and presses in Blender's window."""
