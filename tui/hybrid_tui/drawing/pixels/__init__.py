"""Draw a scene as an image. Pillow is slow to import, so this waits for the first frame."""
