# The paper's results, under this experiment's names. The paper numbers its subjects and its EEG
# channels 1 to 4; they are matched to CAP's in order.
published:
  methods: [F4-C4, C4-P4, P4-O2, C4-A1, EMG1-EMG2, ECG1-ECG2, concatenated, kcca, jsf]
  accuracy_percent:  # ten random folds
    cap_n1: [78.73, 78.54, 76.03, 74.77, 69.34, 81.71, 96.27, 88.61, 97.52]
    cap_n2: [80.18, 78.02, 78.33, 76.61, 79.05, 79.21, 93.17, 85.12, 98.49]
    cap_n3: [78.68, 77.61, 79.74, 81.53, 79.84, 76.30, 89.67, 81.59, 98.18]
    cap_n5: [75.39, 78.87, 76.55, 77.52, 76.83, 70.76, 94.99, 86.60, 97.68]
  usable_functions: {jsf: 50, kcca: 20}
