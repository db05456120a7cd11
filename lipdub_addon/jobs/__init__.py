"""Long work in a worker process, so that Blender stays responsive and starts no threads."""
