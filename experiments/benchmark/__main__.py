from experiments.benchmark import run
from experiments.harness import launch

if __name__ == "__main__":
    launch("benchmark", run)
