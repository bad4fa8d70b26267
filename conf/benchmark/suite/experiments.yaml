# @package _global_
commands:
  sleep: [experiments.sleep]
  sleep_quick: [experiments.sleep, size=quick]
  sleep_nine_hours: [experiments.sleep, data.hours=9]
  toy: [experiments.toy]
  car_race: [experiments.car_race]
  airplane: [experiments.airplane]
