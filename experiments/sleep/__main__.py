from experiments.harness import launch
from experiments.sleep import run

if __name__ == "__main__":
    launch("sleep", run)
