# Simulated, not measured.
kind: limiting_current
arrangement: both_open
tube_inner_diameter_mm: 32
height_mm: 100
copper_sulfate_mol_l: 0.1
sulfuric_acid_mol_l: 1.5
transference_number: 0.01
