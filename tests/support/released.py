"""What a Blender with no add-on reads from a released shot, to compare before and after."""

import numpy as np

from lipdub.lipdub_addon import compat


def points_of(block):
    points = np.empty(3 * len(block.data), np.float32)
    block.data.foreach_get("co", points)
    return points


def keys_and_nodes(meshes, trees):
    """Every keyframe and shape key of some objects, and every node of some named trees."""
    found = {}
    for each in meshes:
        for curve in (*compat.fcurves(each), *compat.fcurves(each.data.shape_keys)):
            found[each.name, curve.data_path, curve.array_index] = [
                (*key.co, *key.handle_left, *key.handle_right, key.interpolation)
                for key in curve.keyframe_points
            ]
        for block in each.data.shape_keys.key_blocks:
            shape = hash(points_of(block).tobytes())
            found[each.name, block.name] = (shape, block.slider_min, block.slider_max)
    for role, tree in trees.items():
        found |= {(role, node.name): node.bl_idname for node in tree.nodes}
    return found


def feeds_an_output(node):
    readers = [link.to_node for socket in node.outputs for link in socket.links]
    return "OUTPUT" in node.type or any(map(feeds_an_output, readers))
