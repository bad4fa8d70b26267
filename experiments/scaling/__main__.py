from experiments.harness import launch
from experiments.scaling import run

if __name__ == "__main__":
    launch("scaling", run)
