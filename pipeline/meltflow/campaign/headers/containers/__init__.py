"""The index of a video file: where its frames lie and when they were taken. No frame is decoded."""
