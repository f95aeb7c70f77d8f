"""The publications whose methods a report may use."""

from wabah._report.document import CitedWork, Reference

_CITATIONS = {
    "bacaer": "Bacaër, N. and Guernaoui, S. (2006). The epidemic threshold of vector-borne diseases with seasonality. "
    "Journal of Mathematical Biology 53(3), 421–436.",
    "castillo-chavez": "Castillo-Chavez, C. and Song, B. (2004). Dynamical models of tuberculosis and their "
    "applications. Mathematical Biosciences and Engineering 1(2), 361–404.",
    "chitnis": "Chitnis, N., Hyman, J. M. and Cushing, J. M. (2008). Determining important parameters in the spread of "
    "malaria through the sensitivity analysis of a mathematical model. Bulletin of Mathematical Biology 70(5), "
    "1272–1296.",
    "diekmann": "Diekmann, O., Heesterbeek, J. A. P. and Roberts, M. G. (2010). The construction of next-generation "
    "matrices for compartmental epidemic models. Journal of the Royal Society Interface 7(47), 873–885.",
    "driessche": "van den Driessche, P. and Watmough, J. (2002). Reproduction numbers and sub-threshold endemic "
    "equilibria for compartmental models of disease transmission. Mathematical Biosciences 180, 29–48.",
    "fleming": "Fleming, W. H. and Rishel, R. W. (1975). Deterministic and Stochastic Optimal Control. Springer, "
    "New York.",
    "gantmacher": "Gantmacher, F. R. (1959). The Theory of Matrices, volume 2. Chelsea, New York.",
    "hartl": "Hartl, R. F., Sethi, S. P. and Vickson, R. G. (1995). A survey of the maximum principles for optimal "
    "control problems with state constraints. SIAM Review 37(2), 181–218.",
    "hirsch": "Hirsch, M. W., Smith, H. L. and Zhao, X.-Q. (2001). Chain transitivity, attractivity, and strong "
    "repellors for semidynamical systems. Journal of Dynamics and Differential Equations 13(1), 107–131.",
    "lasalle": "LaSalle, J. P. (1976). The Stability of Dynamical Systems. SIAM, Philadelphia.",
    "lenhart": "Lenhart, S. and Workman, J. T. (2007). Optimal Control Applied to Biological Models. Chapman & "
    "Hall/CRC, Boca Raton.",
    "marino": "Marino, S., Hogue, I. B., Ray, C. J. and Kirschner, D. E. (2008). A methodology for performing global "
    "uncertainty and sensitivity analysis in systems biology. Journal of Theoretical Biology 254(1), 178–196.",
    "perko": "Perko, L. (2001). Differential Equations and Dynamical Systems, third edition. Springer, New York.",
    "petzold": "Petzold, L. (1983). Automatic selection of methods for solving stiff and nonstiff systems of ordinary "
    "differential equations. SIAM Journal on Scientific and Statistical Computing 4(1), 136–148.",
    "pontryagin": "Pontryagin, L. S., Boltyanskii, V. G., Gamkrelidze, R. V. and Mishchenko, E. F. (1962). The "
    "Mathematical Theory of Optimal Processes. Interscience, New York.",
    "raue": "Raue, A., Kreutz, C., Maiwald, T., Bachmann, J., Schilling, M., Klingmüller, U. and Timmer, J. (2009). "
    "Structural and practical identifiability analysis of partially observed dynamical models by exploiting the "
    "profile likelihood. Bioinformatics 25(15), 1923–1929.",
    "shuai": "Shuai, Z. and van den Driessche, P. (2013). Global stability of infectious disease models using Lyapunov "
    "functions. SIAM Journal on Applied Mathematics 73(4), 1513–1532.",
    "vehtari": "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, P.-C. (2021). Rank-normalization, "
    "folding, and localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis 16(2), 667–718.",
    "waechter": "Wächter, A. and Biegler, L. T. (2006). On the implementation of an interior-point filter line-search "
    "algorithm for large-scale nonlinear programming. Mathematical Programming 106(1), 25–57.",
    "wang": "Wang, W. and Zhao, X.-Q. (2008). Threshold dynamics for compartmental epidemic models in periodic "
    "environments. Journal of Dynamics and Differential Equations 20(3), 699–717.",
    "zhao": "Zhao, X.-Q. (2017). Dynamical Systems in Population Biology, second edition. Springer, Cham.",
}
WORKS = tuple(CitedWork(f"work {key}", text) for key, text in _CITATIONS.items())


def cite(key: str) -> Reference:
    assert key in _CITATIONS
    return Reference(f"work {key}")
