"""Chooses the model of lag and delay that fits a machine's measurements."""

import math
from collections.abc import Callable

import numpy as np

from oco_core.arrays import Array
from oco_core.control.drives.coordinates import AGREEMENT, FINEST_RESOLUTION, Coordinates
from oco_core.control.drives.response_models import INSTANT, ResponseModels

ERROR_MEMORY = 0.5  # s over which a model's errors add up to one displacement
SCORE_MEMORY = 2.0  # s over which the squares of those add up to its score
BETTER = 0.8  # of the present model's score: the score of a model that replaces it
MUCH_BETTER = 0.5  # the same for a slower model that `lag` does not allow for
PRIOR = 0.1  # s for which the error that led to a longer delay counts in the scores
BRISK = 0.3  # limits a second: a speed that no dead band or bias cancels


class ModelChoice:
    """Keeps the best-fitting `model`. It starts with the one that the simulator uses."""

    def __init__(self, models: ResponseModels, coordinates: Coordinates, lag: float) -> None:
        self.model = 0 if coordinates.is_pose else INSTANT
        self._models = models
        self._coordinates = coordinates
        self._lag = lag
        self._errors = np.zeros((len(models.response), len(coordinates.zero)))
        self._scores = np.zeros(len(models.response))  # Lower is better.
        self._has_moved = False

    def score(self, seconds: float, errors: Array) -> None:
        """Take the measured step over some seconds, less each model's step (M, n)."""
        self._errors = math.exp(-seconds / ERROR_MEMORY) * self._errors + errors
        squares = self._coordinates.square(self._errors)
        self._scores = math.exp(-seconds / SCORE_MEMORY) * self._scores + seconds * squares

    def review(self, has_moved: bool, explains_the_motion: Callable[[int], bool]) -> None:
        """Change to the model with the best score, if the evidence is clear.

        A sensor that stands still fits the slowest model. So that counts only before the first
        motion, and only up to `lag`.
        """
        if self._has_moved and not has_moved:
            return
        self._has_moved = has_moved
        scores = np.where(self._models.is_within_lag | has_moved, self._scores, np.inf)
        best = int(scores.argmin())
        if best == self.model:
            return
        response = self._models.response
        least_gain = ERROR_MEMORY * (FINEST_RESOLUTION * self._coordinates.limit) ** 2
        score = scores[best] + least_gain
        if response[best] > max(response[self.model], self._lag):
            is_chosen = score < MUCH_BETTER * scores[self.model] and explains_the_motion(best)
        else:
            alone_explains = explains_the_motion(best) and not explains_the_motion(self.model)
            is_chosen = score < BETTER * scores[self.model] or alone_explains
        if is_chosen:
            self.model = best

    def allow_for_a_delay(
        self, measured: Array, predicted: Array, modelled: Array, resolution: float
    ) -> Array | None:
        """Choose a longer delay if the sensor shows where the machine was a while ago.

        A machine that was blocked or corrected looks the same until its commands change. The delay
        is the safe assumption, since it puts the machine nearer to whatever it drives towards.
        `modelled` (M, n) is what each model would measure. Returns the predicted measurement under
        the new model, or None if no delay fits.
        """
        models = self._models
        coordinates = self._coordinates
        later = models.with_longer_delays(self.model)
        past = predicted + models.displacement(modelled[self.model], modelled[later], predicted)
        misfits = coordinates.square(measured - past)
        best = _first_good_minimum(misfits, resolution**2)
        segments = coordinates.size(np.diff(past[: best + 1], axis=0)).max(axis=1, initial=0)
        brisk_way = segments @ (segments > BRISK * coordinates.limit * models.delay_step)
        fits = misfits[best] < AGREEMENT**2 * misfits[0]
        if not (fits and brisk_way > max(2 * resolution, segments.sum() / 2)):
            return None
        self.model = int(later[best])
        # No model with a fixed delay has predicted the change, so the scores start again.
        speed = segments.max() / models.delay_step
        self._errors[:] = 0
        self._scores = PRIOR * (speed * (models.response - models.response[self.model])) ** 2
        return past[best]


def _first_good_minimum(misfits: Array, tolerance: float) -> int:
    """The index of the first local minimum that is within a tolerance of the least misfit.

    A machine that has turned back has passed the same place twice, and so two delays fit.
    """
    is_good = misfits <= misfits.min() + tolerance
    stops_falling = np.append(np.diff(misfits) >= 0, True)
    return int((is_good & stops_falling).argmax())
