from experiments.harness import launch
from experiments.paper import run

if __name__ == "__main__":
    launch("paper", run)
