"""What every method asks of a confidence level."""

from lambdamu.errors import InputError


def check_confidence(confidence: float) -> None:
    """Refuse a level that is not a probability."""
    if not 0 < confidence < 1:
        raise InputError(f"confidence is {confidence:g}. Give a share between 0 and 1, like 0.95.")
