"""What a photo's file says of itself, without its pixels."""
