# Simulated, not measured.
kind: enclosure
vessel_diameter_mm: 450
wall_thickness_mm: 5
wall_conductivity_w_mk: 15
heater_power_w: 400
heater_on_s: 2400
zero_thermocouples: true
stations:
- height_mm: 95
  inner_column: inner_95_c
  outer_column: outer_95_c
- height_mm: 295
  inner_column: inner_295_c
  outer_column: outer_295_c
- height_mm: 495
  inner_column: inner_495_c
  outer_column: outer_495_c
