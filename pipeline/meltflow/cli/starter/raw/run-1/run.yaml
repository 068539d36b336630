# One folder a run. Copy its photos into front/, side/, section/, profile/ or timelapse/ beside this file,
# fill in the lines that apply and take away their `#`. `meltflow check` says what is still missing.
kind: ice
# water_temperature_c: 3.0
# initial_diameter_mm: 100.0
# immersed_at: 2026-03-02 23:30:00    # by the camera's clock
# front: {calibration: camera}        # calibration/camera.yaml
# side: {calibration: camera}
# section: {calibration: camera, melt_time_s: 5400, rod_diameter_mm: 8}
# profile: {calibration: camera}
# timelapse: {calibration: camera}    # and `specimen`, if it is not a horizontal cylinder

# For wax frozen in a tube, use these lines instead, and give each cut's time_s in photos.csv.
# kind: solidification
# material: paraffin
# tube_inner_diameter_mm: 54
# initial_temperature_c: 59.1
# wall_temperature_c: 39.1
