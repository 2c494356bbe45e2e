"""Whether a performance is in none of the catalogued styles.

A catalogue has no examples of that, so they are made: a performance is heard again with its whole style left out.
"""

import numpy as np
from scipy.special import expit, logit

from tercio.styles.evidence import Evidence

_LEAST_SHARE = 0.02  # of strangers, among the catalogued performances too
_PRIOR_SHARE = 0.1  # among the others, until they show otherwise
_PRIOR_PERFORMANCES = 30  # that guess weighs as much as so many
_SHARE_ROUNDS = 50
_SLOPE_SPREAD = 3.0  # log odds for each standard deviation of a cue
_LEAST_CUE_SPREAD = 0.01


def familiarity(evidence: Evidence, weights: np.ndarray) -> np.ndarray:
    """Two cues: the support for the best tonic and style, and the nearness of that tonic."""
    logits = evidence.logits(weights)
    return np.array([logits.max(), evidence.nearness[logits.max(axis=1).argmax()]])


def stranger_log_ratios(cues: np.ndarray, known: np.ndarray, strangers: np.ndarray) -> np.ndarray:
    """For each row of ``familiarity``, the log of how much likelier it is among strangers than among the known.

    It is a logistic regression in which more familiarity can only speak against a stranger. Without examples it is 0.
    """
    from scipy.optimize import minimize

    if not len(known) or not len(strangers):
        return np.zeros(len(cues))
    examples = np.concatenate([known, strangers])
    centre, spread = examples.mean(axis=0), np.maximum(examples.std(axis=0), _LEAST_CUE_SPREAD)
    signs = np.repeat([-1, 1], [len(known), len(strangers)])

    def log_odds(rows: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return np.asarray(parameters[0] - (rows - centre) / spread @ parameters[1:])

    def surprise(parameters: np.ndarray) -> float:
        misfit = np.logaddexp(0, -signs * log_odds(examples, parameters)).sum()
        return float(misfit + np.sum((parameters / _SLOPE_SPREAD) ** 2) / 2)

    fitted = minimize(surprise, np.zeros(3), bounds=[(None, None), (0, None), (0, None)]).x
    return np.asarray(log_odds(cues, fitted) - np.log(len(strangers) / len(known)))


def stranger_chances(log_ratios: np.ndarray, is_uncatalogued: np.ndarray) -> np.ndarray:
    """The probability that each is a stranger.

    The uncatalogued may be mostly of other styles, or not at all. So their share of strangers is estimated from
    themselves, by turns with each one's probability.
    """
    share, unknown = _PRIOR_SHARE, log_ratios[is_uncatalogued]
    for _ in range(_SHARE_ROUNDS):
        expected = expit(unknown + logit(share)).sum() + _PRIOR_SHARE * _PRIOR_PERFORMANCES
        share = max(expected / (len(unknown) + _PRIOR_PERFORMANCES), _LEAST_SHARE)
    return np.asarray(expit(log_ratios + logit(np.where(is_uncatalogued, share, _LEAST_SHARE))))
