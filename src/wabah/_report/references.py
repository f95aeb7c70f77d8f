"""The publications whose methods a report may use."""

from wabah._report.document import CitedWork, Reference

_CITATIONS = {
    "castillo-chavez": "Castillo-Chavez, C. and Song, B. (2004). Dynamical models of tuberculosis and their "
    "applications. Mathematical Biosciences and Engineering 1(2), 361–404.",
    "chitnis": "Chitnis, N., Hyman, J. M. and Cushing, J. M. (2008). Determining important parameters in the spread of "
    "malaria through the sensitivity analysis of a mathematical model. Bulletin of Mathematical Biology 70(5), "
    "1272–1296.",
    "diekmann": "Diekmann, O., Heesterbeek, J. A. P. and Roberts, M. G. (2010). The construction of next-generation "
    "matrices for compartmental epidemic models. Journal of the Royal Society Interface 7(47), 873–885.",
    "driessche": "van den Driessche, P. and Watmough, J. (2002). Reproduction numbers and sub-threshold endemic "
    "equilibria for compartmental models of disease transmission. Mathematical Biosciences 180, 29–48.",
    "gantmacher": "Gantmacher, F. R. (1959). The Theory of Matrices, volume 2. Chelsea, New York.",
    "hartl": "Hartl, R. F., Sethi, S. P. and Vickson, R. G. (1995). A survey of the maximum principles for optimal "
    "control problems with state constraints. SIAM Review 37(2), 181–218.",
    "lenhart": "Lenhart, S. and Workman, J. T. (2007). Optimal Control Applied to Biological Models. Chapman & "
    "Hall/CRC, Boca Raton.",
    "marino": "Marino, S., Hogue, I. B., Ray, C. J. and Kirschner, D. E. (2008). A methodology for performing global "
    "uncertainty and sensitivity analysis in systems biology. Journal of Theoretical Biology 254(1), 178–196.",
    "petzold": "Petzold, L. (1983). Automatic selection of methods for solving stiff and nonstiff systems of ordinary "
    "differential equations. SIAM Journal on Scientific and Statistical Computing 4(1), 136–148.",
    "pontryagin": "Pontryagin, L. S., Boltyanskii, V. G., Gamkrelidze, R. V. and Mishchenko, E. F. (1962). The "
    "Mathematical Theory of Optimal Processes. Interscience, New York.",
    "raue": "Raue, A., Kreutz, C., Maiwald, T., Bachmann, J., Schilling, M., Klingmüller, U. and Timmer, J. (2009). "
    "Structural and practical identifiability analysis of partially observed dynamical models by exploiting the "
    "profile likelihood. Bioinformatics 25(15), 1923–1929.",
    "waechter": "Wächter, A. and Biegler, L. T. (2006). On the implementation of an interior-point filter line-search "
    "algorithm for large-scale nonlinear programming. Mathematical Programming 106(1), 25–57.",
}
WORKS = tuple(CitedWork(f"work {key}", text) for key, text in _CITATIONS.items())


def cite(key: str) -> Reference:
    assert key in _CITATIONS
    return Reference(f"work {key}")
