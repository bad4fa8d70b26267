from experiments.harness import launch
from experiments.staging import run

if __name__ == "__main__":
    launch("staging", run)
