from experiments.airplane import run
from experiments.harness import launch

if __name__ == "__main__":
    launch("airplane", run)
