"""Steady laminar flow and heat transfer round a cylinder in air whose properties vary with temperature."""
