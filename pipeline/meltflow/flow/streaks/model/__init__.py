"""The picture of a streak, and its least-squares fit."""
