"""A whole dub without Blender: the stages in their order, and the transfer to the actor."""
