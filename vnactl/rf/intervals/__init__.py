"""From the tolerances and the noise of the inputs to the intervals of a result."""
