"""From sound to the sung melody."""

from tercio.pitch.conditioning import Conditioning, condition, fit_conditioning
from tercio.pitch.extraction import Melody, extract_melody

__all__ = ["Conditioning", "Melody", "condition", "extract_melody", "fit_conditioning"]
