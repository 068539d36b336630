"""Natural convection inside a vertical tube with lids: equations 1-14 and Table 4 of Kang and Chung.

Everything is dimensionless. Sh and Ra are on the height H, the bore D, or L_w = H + D / 4, as each function says.
An active lid is plated like the wall; an inactive one is not. For heat, read Nu for Sh and Pr for Sc.
"""

from typing import Literal

from meltflow.heat.correlations.ranges import check_range

Closure = Literal["bottom_closed", "top_closed", "both_closed"]

TURBULENT_RA = 1e12
TURBULENT_GR = 1e9


def sh_le_fevre(ra: float, sc: float) -> float:
    """Sh_H = 0.67 Ra_H^0.25: a laminar vertical plate, or an open tube, at Gr = Ra / Sc below 1e9. Equation 1.

    >>> round(sh_le_fevre(1e12, 2094), 1)
    670.0
    """
    check_range("Le Fevre", "Gr", ra / sc, high=TURBULENT_GR)
    return 0.67 * ra**0.25


def sh_fouad_ibl(ra: float, sc: float) -> float:
    """Sh_H = 0.31 Ra_H^0.28: a turbulent vertical plate, or an open tube, at Gr = Ra / Sc above 1e9. Equation 2.

    >>> round(sh_fouad_ibl(1e13, 2094))
    1353
    """
    check_range("Fouad and Ibl", "Gr", ra / sc, low=TURBULENT_GR)
    return 0.31 * ra**0.28


def sh_somerscales_kassemi(ra: float, sc: float, diameter_per_height: float) -> float:
    """Sh_D = 0.232 (D / H)^0.191 Sc^0.056 Ra_D^0.28: an active lid below, at Ra_D 7.1e7-6.9e9. Equation 4.

    The stated bores and heights bound D / H by 1/6 and 6.

    >>> round(sh_somerscales_kassemi(1e9, 2094, 1), 1)
    117.9
    """
    check_range("Somerscales and Kassemi", "Ra", ra, 7.1e7, 6.9e9)
    check_range("Somerscales and Kassemi", "Sc", sc)
    check_range("Somerscales and Kassemi", "D / H", diameter_per_height, 1 / 6, 6)
    return 0.232 * diameter_per_height**0.191 * sc**0.056 * ra**0.28


def sh_krysa_active(ra: float) -> float:
    """Sh_Lw = 0.559 Ra_Lw^0.265: an active lid below, at Ra_Lw 2e7-1.2e10. Equation 5.

    >>> round(sh_krysa_active(1e9), 1)
    135.6
    """
    check_range("Krysa et al.", "Ra", ra, 2e7, 1.2e10)
    return 0.559 * ra**0.265


def sh_krysa_inactive(ra: float) -> float:
    """Sh_H = 0.480 Ra_H^0.265: an inactive lid below, at Ra_H 2e7-1.2e10. Equation 6.

    >>> round(sh_krysa_inactive(1e9), 1)
    116.5
    """
    check_range("Krysa et al.", "Ra", ra, 2e7, 1.2e10)
    return 0.480 * ra**0.265


def sh_sedahmed(ra: float, closure: Literal["bottom_closed", "top_closed"]) -> float:
    """Sh_Lw = 0.257 Ra_Lw^0.333 with an active lid below, and 0.187 Ra_Lw^0.297 with one above.

    Ra_Lw 1e8-5.02e9. Equations 7 and 8.

    >>> round(sh_sedahmed(1e9, "bottom_closed"), 1)
    255.2
    """
    check_range("Sedahmed et al.", "Ra", ra, 1e8, 5.02e9)
    coefficient, exponent = {"bottom_closed": (0.257, 0.333), "top_closed": (0.187, 0.297)}[closure]
    return coefficient * ra**exponent


def sh_chung(ra: float, closure: Closure) -> float:
    """Inactive lids: Sh_H = C Ra_H^0.252 when laminar, and C Ra_H^0.281 when turbulent. Equations 9-14.

    C is 0.84 and 0.35 with the bottom closed, 0.77 and 0.34 with both closed, and 0.61 and 0.30 with the top closed.
    Ra_H 1.08e10-2.11e13. The change is put at Ra_H = 1e12, where the paper puts an open tube's.

    >>> round(sh_chung(1e11, "bottom_closed"), 1)
    496.9
    """
    check_range("Chung et al.", "Ra", ra, 1.08e10, 2.11e13)
    laminar, turbulent = {"bottom_closed": (0.84, 0.35), "both_closed": (0.77, 0.34), "top_closed": (0.61, 0.30)}[
        closure
    ]
    return laminar * ra**0.252 if ra < TURBULENT_RA else turbulent * ra**0.281


def sh_kang_chung(ra: float, closure: Closure) -> float:
    """Active lids: Sh_Lw = C Ra_Lw^0.271 below Ra_Lw = 1e12, and C Ra_Lw^0.285 above. Table 4.

    C is 0.65 and 0.37 with the bottom closed, 0.59 and 0.34 with both closed, and 0.47 and 0.31 with the top closed.
    Ra_Lw 9.26e9-7.74e12. As printed, Sh drops by 3-16 % where the two forms meet.

    >>> round(sh_kang_chung(1e11, "bottom_closed"), 1)
    622.2
    """
    check_range("Kang and Chung", "Ra", ra, 9.26e9, 7.74e12)
    laminar, turbulent = {"bottom_closed": (0.65, 0.37), "both_closed": (0.59, 0.34), "top_closed": (0.47, 0.31)}[
        closure
    ]
    return laminar * ra**0.271 if ra < TURBULENT_RA else turbulent * ra**0.285
