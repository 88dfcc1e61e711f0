"""Four systems as people have them: an aircraft, a filter, a stiff motor and a heated rod."""

from typing import NamedTuple

import numpy as np
from scipy import signal

import snnrun


class Plant(NamedTuple):
    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    tau_s: float
    omega: float
    T: float


def _aircraft():
    A = [
        [-0.006868, 0.01395, 0, -32.2],
        [-0.09055, -0.3151, 774, 0],
        [0.0001187, -0.001026, -0.4285, 0],
        [0, 0, 1, 0],
    ]
    return Plant(np.array(A), np.c_[[-1.87e-6, -0.1785, -0.01158, 0]], np.eye(4), 0.05, 1, 20)


def _filter():
    A, B, C, _ = signal.tf2ss(*signal.butter(4, 2 * np.pi * 40, analog=True))
    return Plant(A, B, C, 0.005, 60, 1)


def _motor():
    J, b, K, R, L = 3.2284e-6, 3.5077e-6, 0.0274, 4, 2.75e-6
    A = np.array([[0, 1, 0], [0, -b / J, K / J], [0, -K / L, -R / L]])
    return Plant(A, np.c_[[0, 0, 1 / L]], np.eye(3)[:1], 0.01, 100, 0.2)


def _rod():
    A = 100 * (np.eye(50, k=1) + np.eye(50, k=-1) - 2 * np.eye(50))
    return Plant(A, 100 * np.eye(50)[:, :1], np.eye(50)[24:25], 0.05, 3, 5)


PLANTS = {"aircraft": _aircraft(), "filter": _filter(), "motor": _motor(), "rod": _rod()}
MEASURES = {"states": "nrmse_states", "total": "nrmse", "outputs": "nrmse_outputs"}


def designed(name, model="selfcoupled", keys=None, **arguments):
    plant = PLANTS[name]
    settings = {"system.C": plant.C, "system.tau_s": plant.tau_s} | (keys or {})
    arguments = {"drive": {"kind": "rotating", "omega": plant.omega}, "T": plant.T} | arguments
    return snnrun.build(plant.A, plant.B, "auto", model=model, settings=settings, **arguments)
