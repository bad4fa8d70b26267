"""The car race: find what two video cameras both see, and segment it."""

from experiments.car_race.experiment import run

__all__ = ["run"]
