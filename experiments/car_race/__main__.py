from experiments.car_race import run
from experiments.harness import launch

if __name__ == "__main__":
    launch("car_race", run)
