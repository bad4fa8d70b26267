from experiments.compare import run
from experiments.harness import launch

if __name__ == "__main__":
    launch("compare", run)
