source: folder
path: null  # holds labels.csv, and a table for each view with its rows in the same order
label: null  # a column of labels.csv; null is the first
group: group  # a column of labels.csv, used if it is there: folds keep each group whole
header: null  # whether the tables have a row of names; null finds out
decimal: null  # "." or ",", for files that leave it open
