"""How candidates with unlike numbers of parameters are compared."""


def aicc(log_likelihood: float, parameters: int, observations: int) -> float | None:
    """Akaike's criterion, corrected for small samples. None with too few observations."""
    spare = observations - parameters - 1
    if spare < 1:
        return None
    return float(2 * parameters * observations / spare - 2 * log_likelihood)
