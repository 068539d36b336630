"""From the photo to a flat, weighted image: polarity, sensor faults, blur, background and noise."""
