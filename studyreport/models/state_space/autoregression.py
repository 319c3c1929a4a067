"""Each marker regressed on the last steps of all markers and on the inputs, shrunk toward its own past alone.

This is a ridge in the spirit of the Minnesota prior (Litterman 1986). It has a closed form, and knows no units.
"""

from collections.abc import Sequence

import numpy as np

from studyreport.models.state_space.model import Model, held, shifted

LAGS = 6
# Keeps the equations solvable where a column repeats another.
JITTER = 1e-9


class Autoregression:
    """Least squares on the first `steps`, for any choice among each input's `delays`.

    At `strength` s, each weight on another marker or on an input has a ridge of s / (1 - s) times its column's sum of
    squares. So 0 is plain least squares, 1 leaves each marker its own autoregression, and the weight of a column that
    is unrelated to the others shrinks by the share s.
    """

    def __init__(
        self, outputs: np.ndarray, inputs: np.ndarray, lags: int, delays: Sequence[Sequence[int]], steps: int
    ) -> None:
        filled, markers = held(outputs), outputs.shape[1]
        self._past = lags * markers
        self._switches = [(at, delay) for at, options in enumerate(delays) for delay in options]
        columns = np.column_stack(
            [shifted(filled, lag) for lag in range(1, lags + 1)]
            + [shifted(inputs[:, at], delay + 1) for at, delay in self._switches]
        )
        self._later = columns[steps:]
        measured = np.isfinite(outputs[:steps]) & (np.arange(steps) >= lags)[:, None]
        rows = [columns[:steps][used] for used in measured.T]
        # Each marker's equation has its own rows, and on those its columns are scaled to a unit sum of squares.
        sizes = np.array([np.linalg.norm(own, axis=0) for own in rows])
        self._scale = 1 / np.where(sizes > 0, sizes, 1)
        rows = [own * scale for own, scale in zip(rows, self._scale, strict=True)]
        self._gram = np.array([own.T @ own for own in rows])
        self._moments = np.array([own.T @ filled[:steps][measured[:, at], at] for at, own in enumerate(rows)])
        position = np.arange(columns.shape[1])
        self._own = (position % markers == np.arange(markers)[:, None]) & (position < self._past)

    def later_predictions(self, combinations: Sequence[Sequence[int]], strength: float) -> np.ndarray:
        """Of the steps that were not fitted, for each combination of delays."""
        weights = self._weights(combinations, strength)
        return (weights.reshape(-1, weights.shape[2]) @ self._later.T).reshape(*weights.shape[:2], -1).swapaxes(1, 2)

    def model(self, delays: Sequence[int], strength: float) -> Model:
        """In observer form: the state is what the past so far adds to each of the coming predictions."""
        [weights] = self._weights([delays], strength)
        markers, states = len(weights), self._past
        K, C = np.vstack(np.split(weights[:, :states], states // markers, axis=1)), np.eye(markers, states)
        B = C.T @ weights[:, self._columns(delays)]
        return Model(np.eye(states, k=markers) + K @ C, B, C, K, tuple(delays))

    def _columns(self, delays: Sequence[int]) -> list[int]:
        return [self._past + self._switches.index(switch) for switch in enumerate(delays)]

    def _weights(self, combinations: Sequence[Sequence[int]], strength: float) -> np.ndarray:
        """Combination × marker × column. The markers' past is regressed out once, since all combinations share it."""
        # The ridge is put on columns scaled by √(1 - s), which is the same below strength 1 and still holds there.
        keep, past = np.where(self._own, 1, np.sqrt(1 - strength)), self._past
        ridge = np.where(self._own, 0, strength) + JITTER
        gram = self._gram * keep[:, :, None] * keep[:, None] + ridge[:, None] * np.eye(keep.shape[1])
        system = np.concatenate([gram, (self._moments * keep)[:, :, None]], axis=2)
        solved = np.linalg.solve(system[:, :past, :past], system[:, :past, past:])
        rest = system[:, past:, past:] - system[:, past:, :past] @ solved
        at = np.array([self._columns(delays) for delays in combinations], dtype=int) - past
        chosen = np.linalg.solve(rest[:, at[:, :, None], at[:, None]], rest[:, at, -1:])
        driven = np.zeros((len(keep), len(at), len(self._switches)))
        np.put_along_axis(driven, at[None], chosen[..., 0], axis=2)
        lagged = solved[:, None, :, -1] - driven @ solved[:, :, :-1].swapaxes(1, 2)
        return np.concatenate([lagged, driven], axis=2).swapaxes(0, 1) * keep * self._scale


def own_autoregression(outputs: np.ndarray, inputs: np.ndarray, lags: int = LAGS) -> Model:
    """Each marker from its own last `lags` steps, by least squares without a constant. The inputs get no weight."""
    none = [0] * inputs.shape[1]
    return Autoregression(outputs, inputs, lags, [[delay] for delay in none], len(outputs)).model(none, 1)
