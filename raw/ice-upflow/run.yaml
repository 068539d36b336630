# SIMULATED: these photos were rendered by meltflow. They are not measurements.
# The shapes were drawn from meltflow's own models, so their agreement with the models is built in.
kind: ice
water_temperature_c: 3.0
initial_diameter_mm: 100.0
immersed_at: 2026-01-15 10:00:00
front:
  calibration: tank-front
  axis_px:
  - 499.5
  - 699.5
side:
  calibration: tank-side
water_temperature_sd_c: 0.05
initial_diameter_sd_mm: 0.1
section:
  calibration: bench
  rod_diameter_mm: 8
  melt_time_sd_s: 10
gauge:
  melt_time_s: 5400
  reading_sd_mm: 0.03
profile:
  calibration: bench-profile
