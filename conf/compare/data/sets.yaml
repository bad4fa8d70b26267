# Several data sets, each as in folder.yaml. Each is searched and scored alone.
source: sets
path: null  # a folder of such folders, or a list of either kind
label: null  # a column of each labels.csv; null is the first
group: group  # a column of labels.csv, used if it is there: folds keep each group whole
header: null  # whether the tables have a row of names; null finds out
decimal: null  # "." or ",", for files that leave it open
