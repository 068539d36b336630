# Simulated by meltflow: no tube was cut.
kind: solidification
material: paraffin
tube_inner_diameter_mm: 54
tube_inner_diameter_sd_mm: 0.05
initial_temperature_c: 59.1
initial_temperature_sd_c: 0.3
wall_temperature_c: 19.1
wall_temperature_sd_c: 0.3
section:
  time_sd_s: 5
