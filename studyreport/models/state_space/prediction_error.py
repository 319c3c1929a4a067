"""Prediction-error minimisation (Ljung 1999, chapter 7), with the exact gradient from one backward pass."""

import numpy as np
from scipy.optimize import minimize

from studyreport.models.state_space.loss_loops import loss_and_gradient
from studyreport.models.state_space.modal import Poles
from studyreport.models.state_space.model import Model, delayed, held, spectral_radius

TOLERANCE = 1e-7
# A ridge on the gain, worth this many steps of data. Markers that are functions of one another, such as a rate and its
# period, otherwise get huge gains that cancel, until one of them has a gap.
PRIOR_STEPS = 10


def minimise_errors(start: Model, outputs: np.ndarray, inputs: np.ndarray, iterations: int) -> Model:
    """`start` is in modal form and stable, with a stable predictor. So is the result."""
    loss = Loss(start, outputs, inputs)
    with np.errstate(over="ignore", invalid="ignore"):
        options = {"maxiter": iterations, "ftol": TOLERANCE}
        found = minimize(loss, loss.start, jac=True, method="L-BFGS-B", options=options)
    model = loss.model(found.x)
    return model if spectral_radius(model.predictor) < 1 else start


class Loss:
    """The log of the summed squares of the next-step errors at measured samples and of the ridge, plus a barrier.

    The free numbers are the poles, [B K] and C. Each is in units that make the loss about equally curved along all of
    them, without which a quasi-Newton method needs many times more iterations.
    """

    def __init__(self, start: Model, outputs: np.ndarray, inputs: np.ndarray) -> None:
        self.poles, self.delays, self.order = Poles(start.A), start.delays, start.order
        self.measured, filled = np.isfinite(outputs).T.astype(float, order="C"), held(outputs)
        self.inputs = inputs.shape[1]
        self.drivers = np.hstack([delayed(inputs, start.delays), filled]).T.copy()
        self.origin = np.concatenate([self.poles.start, np.hstack([start.B, start.K]).ravel(), start.C.ravel()])
        states = start.states(outputs, inputs)
        error_power = ((filled - states @ start.C.T) ** 2).mean(axis=0)
        self.ridge = PRIOR_STEPS * error_power
        self.units = self._units(start, (states**2).mean(axis=0), error_power)
        self.start = np.zeros(len(self.origin))

    def _units(self, start: Model, state_power: np.ndarray, error_power: np.ndarray) -> np.ndarray:
        """From a rough diagonal of the Gauss–Newton matrix."""
        impulse, reach, total = start.C, np.zeros(self.order), np.zeros(start.C.shape)
        for _ in range(10):
            reach, total, impulse = reach + (impulse**2).sum(axis=0), total + impulse, impulse @ start.predictor
        # An input stays on for many steps, so its effects add up before they are squared; those of errors do not.
        by_input = np.outer(np.maximum(reach, (total**2).sum(axis=0)), (self.drivers[: self.inputs] ** 2).mean(1))
        by_gain = np.hstack([by_input, np.outer(reach, error_power)])
        by_state, first = reach * state_power, self.poles.first
        by_pair = by_state[first] + by_state[first + 1]
        slopes = 1 - np.tanh(self.poles.start[: self.poles.modes]) ** 2
        by_radius = np.concatenate([by_pair, by_state[2 * len(first) :]]) * np.maximum(slopes, 0.2) ** 2
        curvature = np.concatenate([by_radius, by_pair, by_gain.ravel(), np.tile(state_power, len(start.C))])
        return 1 / np.sqrt(curvature / (error_power.sum() + 1e-12) + 0.01)

    def _unpack(self, free: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        values = self.origin + self.units * free
        end = self.order * (1 + len(self.drivers))
        return (
            values[: self.order],
            values[self.order : end].reshape(self.order, -1),
            values[end:].reshape(-1, self.order),
        )

    def model(self, free: np.ndarray) -> Model:
        poles, gains, C = self._unpack(free)
        return Model(self.poles.matrix(poles), gains[:, : self.inputs], C, gains[:, self.inputs :], self.delays)

    def __call__(self, free: np.ndarray) -> tuple[float, np.ndarray]:
        poles, gains, C = self._unpack(free)
        loss, by_A, by_gains, by_C = loss_and_gradient(
            self.poles.matrix(poles), gains, C, self.drivers, self.measured, self.ridge
        )
        gradient = np.concatenate([self.poles.gradient(poles, by_A), by_gains.ravel(), by_C.ravel()])
        return loss, gradient * self.units
