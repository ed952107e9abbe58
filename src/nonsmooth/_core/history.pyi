from typing import final

import numpy as np
from numpy.typing import NDArray

from nonsmooth._core.state import Part

@final
class History(Part):
    def table(self) -> NDArray[np.float64]: ...
