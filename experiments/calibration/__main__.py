from experiments.calibration import run
from experiments.harness import launch

if __name__ == "__main__":
    launch("calibration", run)
