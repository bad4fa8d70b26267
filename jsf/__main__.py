import gc

from jsf.app import main

if __name__ == "__main__":
    # Searching the libraries' many objects for cycles takes a tenth of a short run.
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    raise SystemExit(status)
