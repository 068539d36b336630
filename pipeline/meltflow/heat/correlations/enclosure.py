"""Natural convection at a top-vented vessel with a heater inside: section 3 of Kang and others. All dimensionless."""

from meltflow.heat.correlations.ranges import check_range

# Height in mm: coefficient, exponent, lowest and highest Ra.
VESSEL_FITS = {
    95.0: (9.13, 0.181, 1.0e6, 4.5e6),
    295.0: (12.91, 0.1443, 3.28e7, 1.2e8),
    495.0: (3.69, 0.2673, 1.45e8, 5.1e8),
}


def nu_vented_vessel(ra: float, height_mm: float) -> float:
    """Steady Nu_z on the outside of a steel vessel 450 mm across and 670 mm high, in air, with Ra_z on the height.

    At 495 mm, 3.69 Ra^0.2673 for Ra 1.45e8-5.1e8; at 295 mm, 12.91 Ra^0.1443 for Ra 3.28e7-1.2e8; at 95 mm,
    9.13 Ra^0.181 for Ra 1e6-4.5e6. Any other height raises ValueError.

    >>> round(nu_vented_vessel(2e6, 95), 1)
    126.2
    """
    if height_mm not in VESSEL_FITS:
        raise ValueError(f"the paper has fits at 95, 295 and 495 mm, not at {height_mm:g} mm")
    coefficient, exponent, low, high = VESSEL_FITS[height_mm]
    check_range(f"Kang et al. at {height_mm:g} mm", "Ra", ra, low, high)
    return coefficient * ra**exponent


def nu_myrum(ra: float) -> float:
    """Nu = 0.303 Ra^0.279: a heat source in a top-vented enclosure of water, at Ra 1.2e4-3.6e5.

    The paper quotes it without the length that Nu and Ra are on.

    >>> round(nu_myrum(1e5), 2)
    7.52
    """
    check_range("Myrum", "Ra", ra, 1.2e4, 3.6e5)
    return 0.303 * ra**0.279
