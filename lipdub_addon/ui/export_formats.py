"""The formats that the Export panel offers."""

# Each format's label, ending and codec.
FORMATS = {
    "H264": ("H.264", ".mp4", "h264"),
    "HEVC": ("HEVC", ".mp4", "hevc"),
    "PRORES": ("ProRes", ".mov", "prores"),
    "DNXHR": ("DNxHR", ".mov", "dnxhr"),
    "FFV1": ("FFV1 (Lossless)", ".mkv", "ffv1"),
    "PNG": ("PNG Sequence", ".png", None),
    "TIFF": ("TIFF Sequence", ".tif", None),
    "DPX": ("DPX Sequence", ".dpx", None),
    "EXR": ("EXR Sequence", ".exr", None),
}
