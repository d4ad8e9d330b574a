"""Array types that only the solver needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

AnyArray = NDArray[Any]  # real or complex, in either precision
BoolArray = NDArray[np.bool_]
