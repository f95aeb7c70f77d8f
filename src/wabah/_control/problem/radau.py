"""The three-stage Radau IIA method, of order 5 (Hairer and Wanner, Solving Ordinary Differential Equations II)."""

import numpy as np

POINTS = np.array([(4 - np.sqrt(6)) / 10, (4 + np.sqrt(6)) / 10, 1.0])
_POWERS = np.arange(1, 4)
MATRIX = (POINTS[:, None] ** _POWERS / _POWERS) @ np.linalg.inv(POINTS[:, None] ** (_POWERS - 1))
WEIGHTS = MATRIX[-1]
WITH_START = np.append(0.0, POINTS)
"""Where in each interval the limits are imposed."""
