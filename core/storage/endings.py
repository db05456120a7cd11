"""What the names of video and sound files end in."""

VIDEO_ENDINGS = {".mov", ".mp4", ".m4v", ".mxf", ".mkv", ".avi", ".webm", ".mts", ".m2ts", ".ts"}
VIDEO_ENDINGS |= {".mpg", ".mpeg", ".m2v", ".vob", ".dv", ".wmv", ".flv", ".ogv", ".3gp"}
SOUND_ENDINGS = {".wav", ".bwf", ".w64", ".aif", ".aiff", ".caf", ".flac", ".mka", ".wma"}
SOUND_ENDINGS |= {".mp3", ".aac", ".m4a", ".opus", ".ogg", ".oga", ".ac3"}
