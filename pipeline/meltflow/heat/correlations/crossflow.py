"""Mean Nu of a cylinder in crossflow: Table 1 and equation 7 of Kang, Hong and Kauh.

Nu and Re are on the diameter. Properties are at the film temperature T_m = (T_wall + T_air) / 2 unless stated.
Temperatures are in kelvin; everything else is dimensionless.

Chang and Finlayson's correlation is left out. The table does not say at which temperature its Re is taken, nor
whether its "cooling" and "heating" are the cylinder's or the liquid's.
"""

import ht

from meltflow.heat.correlations.ranges import check_range


def nu_kang_hong_kauh(re: float, air_k: float, wall_k: float) -> float:
    """Nu = (0.22 + 0.58 Re^0.45) (T_wall / T_air)^0.113, for hot and cold cylinders alike.

    Air at 200-900 K, walls at 300-900 K, Re 2-40. The paper states no lowest Re; 2 is that of its slowest case.

    >>> round(nu_kang_hong_kauh(20, 300, 600), 3)
    2.653
    """
    check_range("Kang, Hong and Kauh", "Re", re, 2, 40)
    check_range("Kang, Hong and Kauh", "T_air", air_k, 200, 900)
    check_range("Kang, Hong and Kauh", "T_wall", wall_k, 300, 900)
    return (0.22 + 0.58 * re**0.45) * (wall_k / air_k) ** 0.113


def nu_king(re: float) -> float:
    """Nu = 0.318 + 0.690 Re^0.5, for hot wires in air at Re 0.055-55.

    >>> round(nu_king(25), 3)
    3.768
    """
    check_range("King", "Re", re, 0.055, 55)
    return 0.318 + 0.690 * re**0.5


def nu_hilpert(re: float, air_k: float, wall_k: float) -> float:
    """Nu = C (Re (T_wall / T_air)^0.25)^m, for hot wires in air with T_m / T_air up to 1.14.

    C, m = 0.891, 0.33 at Re 0.4-4, and 0.821, 0.385 at Re 4-40. The table prints the temperature ratio's exponent
    as 0.25 + m, which is read here as the product: the sum would give several times the others' temperature effect.

    >>> round(nu_hilpert(20, 300, 360), 3)
    2.648
    """
    check_range("Hilpert", "Re", re, 0.4, 40)
    check_range("Hilpert", "T_m / T_air", _loading(air_k, wall_k), 1, 1.14)
    coefficient, exponent = (0.891, 0.33) if re < 4 else (0.821, 0.385)
    return coefficient * (re * (wall_k / air_k) ** 0.25) ** exponent


def nu_collis_williams(re: float, air_k: float, wall_k: float) -> float:
    """Nu = (0.24 + 0.56 Re^0.45) (T_m / T_air)^0.17, for hot wires in air at Re 0.02-44 and T_m / T_air up to 1.5.

    >>> round(nu_collis_williams(20, 300, 300), 2)
    2.4
    """
    check_range("Collis and Williams", "Re", re, 0.02, 44)
    check_range("Collis and Williams", "T_m / T_air", _loading(air_k, wall_k), 1, 1.5)
    return (0.24 + 0.56 * re**0.45) * _loading(air_k, wall_k) ** 0.17


def nu_fand(re: float, pr: float) -> float:
    """Nu = (0.35 + 0.56 Re^0.52) Pr^0.3, for water at Re 0.1-1e5. `ht.Nu_cylinder_Fand` is Fand's other fit.

    >>> round(nu_fand(100, 7), 2)
    11.64
    """
    check_range("Fand", "Re", re, 0.1, 1e5)
    check_range("Fand", "Pr", pr)
    return (0.35 + 0.56 * re**0.52) * pr**0.3


def nu_hatton(re: float, air_k: float, wall_k: float) -> float:
    """Nu = (0.384 + 0.581 Re^0.439) (T_m / T_air)^0.154, for hot wires in air at Re 0.6-45, T_m / T_air up to 1.34.

    Table 1 prints the exponent as 0.49, but only 0.439 gives the values that Table 3 credits to Hatton.

    >>> round(nu_hatton(20, 300, 300), 2)
    2.55
    """
    check_range("Hatton", "Re", re, 0.6, 45)
    check_range("Hatton", "T_m / T_air", _loading(air_k, wall_k), 1, 1.34)
    return (0.384 + 0.581 * re**0.439) * _loading(air_k, wall_k) ** 0.154


def nu_churchill_bernstein(re: float, pr: float) -> float:
    """Nu = 0.3 + 0.62 Re^(1/2) Pr^(1/3) [1 + (0.4 / Pr)^(2/3)]^(-1/4) [1 + (Re / 282000)^(5/8)]^(4/5), from `ht`.

    Gases and liquids at Re below 4000. The table drops the last factor, which is 1.003 at Re 40 and 1.06 at 4000.

    >>> round(nu_churchill_bernstein(40, 0.7), 2)
    3.36
    """
    check_range("Churchill and Bernstein", "Re", re, high=4000)
    check_range("Churchill and Bernstein", "Pr", pr)
    return float(ht.Nu_cylinder_Churchill_Bernstein(re, pr))


def nu_amad(re: float, viscosity_ratio: float) -> float:
    """Nu = (0.207 + 0.497 Re^0.45) (ν_m / ν_gas)^0.15, for a cold cylinder in a hot gas at Re 4-40.

    `viscosity_ratio` is the film's kinematic viscosity over the stream's, and so at most 1. The paper says
    only "viscosity", but gives the ratio a temperature exponent nearer ν's than μ's.

    >>> round(nu_amad(20, 0.6), 3)
    1.964
    """
    check_range("Amad", "Re", re, 4, 40)
    check_range("Amad", "ν_m / ν_gas", viscosity_ratio, high=1)
    return (0.207 + 0.497 * re**0.45) * viscosity_ratio**0.15


def nu_zhukauskas(re: float, pr: float, pr_wall: float) -> float:
    """Nu = 0.75 Re^0.4 Pr^n (Pr / Pr_wall)^0.25, with n = 0.37 up to Pr 10 and 0.36 above, from `ht`.

    Gases and liquids, heated or cooled, at Re 1-40. Re and Pr are the stream's. Above 40, `ht` has other constants.

    >>> round(nu_zhukauskas(32, 1, 1), 3)
    3.0
    """
    check_range("Zhukauskas", "Re", re, 1, 40)
    check_range("Zhukauskas", "Pr", min(pr, pr_wall))
    return float(ht.Nu_cylinder_Zukauskas(re, pr, pr_wall))


def _loading(air_k: float, wall_k: float) -> float:
    if not (air_k > 0 and wall_k > 0):
        raise ValueError("temperatures are in kelvin, and must be above 0")
    return (air_k + wall_k) / 2 / air_k
