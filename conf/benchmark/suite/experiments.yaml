# @package _global_
commands:
  sleep: [experiments.sleep]
  paper: [experiments.paper]
  # A simulated stand-in for a CAP subject at full length, downloaded from this machine.
  cap_stand_in: [experiments.sleep, data=cap, "data.url='{cap}'", "data.root='{out}/cap'"]
