"""Step 3: the textures that Blender renders."""
