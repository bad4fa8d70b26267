from experiments.harness import launch
from experiments.toy import run

if __name__ == "__main__":
    launch("toy", run)
