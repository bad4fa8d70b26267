# What each figure of the paper claims, in our words, and the rule that gives its verdict.
#
# sources  The runs to judge on: the first of them that finished. cap is all four subjects.
# points   The values that a curve is fitted to, as `of` below. Two are too few for a verdict.
# checks   The rule: every check must hold, for every value that it selects.
#   of                 a regular expression for method/protocol/metric in metrics.csv
#   at_least, at_most  bounds. A check without any only reports its values.
#   above, rival       the values to beat, for the same data set and metric, and their name
claims:
  - figure: Figure 1
    claim: A function can be smooth on the spiral alone, on the torus alone, or on both.
    paper: a plot
    sources: [toy]
    checks:
      - name: smoothness where it should be smooth
        of: illustration/(spiral_only/on_spiral|torus_only/on_torus|both/.*)
        at_least: 0.9
      - name: elsewhere
        of: illustration/(spiral_only/on_torus|torus_only/on_spiral)
        at_most: 0.5

  - figure: Figure 2
    claim: The first three functions depend on z alone, also at 100 new points.
    paper: a plot
    sources: [toy]
    checks:
      - {name: R² against z, of: "jsf/train/r2_f[123]", at_least: 0.9}
      - {name: at new points, of: "jsf/test/r2_f[123]", at_least: 0.9}
  - figure: Figure 2
    claim: They follow z more closely than NCCA's vectors do.
    paper: a plot
    sources: [toy]
    checks:
      - name: R² against z
        of: jsf/train/r2_f[123]
        above: ncca(_authors)?_(left|right)/train/r2_f[123]
        rival: NCCA's best
  - figure: Figure 2
    claim: Any d from 500 to 2000 does about as well, if rounding error is kept out of the bases.
    paper: no values
    sources: [toy]
    checks:
      - name: R² of the first three at each d
        of: dense_rank_tol=(?!0_).*/train/r2_f[123]
        at_least: 0.9
  - figure: Figure 2
    claim: The same holds with all d eigenvectors in each basis.
    paper: no values
    sources: [toy]
    checks:
      - name: R² of the first three at each d
        of: dense_rank_tol=0_.*/train/r2_f[123]
        at_least: 0.9

  - figure: Figure 3
    claim: Of the first eight functions, those above the published threshold are the functions of z.
    paper: all eight on the right side
    sources: [toy]
    checks:
      - name: functions on the wrong side
        of: (jsf|dense_rank_tol=0_d=1000)/fit/n_misjudged_by_published_threshold
        at_most: 0
  - figure: Figure 3
    claim: One permutation gives that threshold, at d = 1000.
    paper: "0.9558"
    sources: [toy]
    checks:
      - {name: threshold, of: dense_rank_tol=0_d=1000/fit/threshold, at_least: 0.946, at_most: 0.966}
      - {name: by the paper's formula, of: dense_rank_tol=0_d=1000/fit/analytic_threshold}
  - figure: Figure 3
    claim: The threshold from one permutation keeps only functions of z.
    paper: a plot
    sources: [toy]
    checks:
      - {name: functions kept, of: "(jsf|dense_rank_tol=0_d=1000)/fit/n_above_threshold"}
      - name: kept but unrelated to z
        of: (jsf|dense_rank_tol=0_d=1000)/fit/n_not_following_z
        at_most: 1  # a function of noise beats one permutation half the time

  # An exponent is the slope on logarithmic axes: 1 is linear, N log N about 1.1, and 2 quadratic.
  - figure: Figure 4
    claim: With a sparse kernel, time grows at most as N log N, and memory at most as N.
    paper: 0.00135 N log N - 0.0142 N + 27 s
    sources: [scaling]
    points: sparse/N=.*/seconds
    checks:
      - {name: exponent of CPU time in N, of: sparse/against_N/cpu_seconds_exponent, at_most: 1.3}
      - {name: of memory, of: sparse/against_N/peak_mb_exponent, at_most: 1.2}
  - figure: Figure 5
    claim: Time and memory grow no faster than d.
    paper: 1.29 d - 150 s
    sources: [scaling]
    points: sparse/d=.*/seconds
    checks:
      - {name: exponent of CPU time in d, of: sparse/against_d/cpu_seconds_exponent, at_most: 1.2}
      - {name: of memory, of: sparse/against_d/peak_mb_exponent, at_most: 1.2}

  - figure: Figure 6
    claim: Twenty functions tell the sleep stages of subject 2 better than twenty of KCCA.
    paper: 0.985 against 0.851
    sources: [cap_n2, sleep]
    checks:
      - name: accuracy in random folds
        of: jsf/random/accuracy
        above: kcca/random/accuracy
        rival: KCCA's

  - figure: Table 1
    claim: The functions give the right stage for about 98% of each subject's frames.
    paper: 0.975, 0.985, 0.982, 0.977
    sources: [cap]
    checks:
      - {name: accuracy in random folds, of: jsf/random/accuracy, at_least: 0.95}
      - {name: from the time alone, of: clock/random/accuracy}
  - figure: Table 1
    claim: For each subject they beat every channel, concatenation and KCCA.
    paper: 0.975, 0.985, 0.982, 0.977 against 0.963, 0.932, 0.897, 0.950
    sources: [cap]
    checks:
      - name: accuracy in random folds
        of: jsf/random/accuracy
        above: (?!jsf|clock|concatenated_bands).*/random/accuracy
        rival: the best of those

  - figure: Figure 7
    claim: Both cameras see the blue car's lap, and only the overhead one sees the yellow car's.
    paper: photographs
    sources: [car_race]
    checks:
      - {name: R² of each camera's features against blue, of: .*_alone/embedding/blue_r2, at_least: 0.2}
      - {name: overhead against yellow, of: overhead_alone/embedding/yellow_r2, at_least: 0.2}
      - {name: onboard against yellow, of: onboard_alone/embedding/yellow_r2, at_most: 0.1}
  - figure: Figure 8
    claim: The ten functions vary smoothly with the blue car's place on the track.
    paper: a plot
    sources: [car_race]
    checks:
      - {name: mean R² against blue, of: jsf/embedding/blue_r2, at_least: 0.9}
      - {name: against yellow, of: jsf/embedding/yellow_r2, at_most: 0.1}
  - figure: Figure 9
    claim: Their diffusion map is a loop that follows the blue car.
    paper: a plot
    sources: [car_race]
    checks:
      - {name: phase locking to blue, of: jsf/embedding/blue_lock, at_least: 0.9}
      - {name: SD over mean of the radius, of: jsf/fit/radius_spread, at_most: 0.2}
  - figure: Figure 10
    claim: Averaging the frames with similar functions singles out the blue car.
    paper: one image
    sources: [car_race]
    checks:
      - {name: share of queries that find it, of: jsf/segmentation/on_blue_car, at_least: 0.9}
      - {name: that find the yellow car, of: jsf/segmentation/on_yellow_car, at_most: 0.2}

  - figure: Figure 11
    claim: Where the airplane settles depends only on p1 + p2³ and the wind.
    paper: a drawing and a formula
    sources: [airplane]
    checks:
      - {name: largest distance from the formula, of: simulation/flow/error, at_most: 0.001}
  - figure: Figure 12
    claim: Each flight spirals into its steady state.
    paper: two phase portraits
    sources: [airplane]
    checks:
      - {name: real part of the flow's eigenvalues, of: simulation/flow/growth, at_most: -0.01}
      - {name: imaginary part, of: simulation/flow/rotation, at_least: 0.01}
  - figure: Figure 12
    claim: Three functions follow p1 + p2³, share its level sets, and ignore the wind.
    paper: a plot
    sources: [airplane]
    checks:
      - {name: R² against p1 + p2³, of: "jsf/f[123]/r2_effective", at_least: 0.9}
      - {name: degrees between level sets, of: "jsf/f[123]/level_set_degrees_interior", at_most: 5}
      - {name: R² against the wind, of: "jsf/f[123]/steady_state_r2_p3", at_most: 0.1}
