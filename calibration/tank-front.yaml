# Simulated: a chessboard lying in the measuring plane.
target: chessboard
photos: [tank-front-board.jpg]
columns: 9  # inner corners
rows: 6
pitch_mm: 19.2
