# One file a camera set-up. State its scale:
# mm_per_px: 0.18

# or name a photo of a chessboard lying in the measuring plane:
# target: chessboard
# photos: [board.jpg]
# columns: 9    # inner corners
# rows: 6
# pitch_mm: 10
