source: tables
path: null  # a file that holds all views, or a folder of them, each fitted and scored alone
views: null  # column prefixes
label: null  # a column
group: group  # a column, used if it is there: folds keep each group whole
header: null  # whether the tables have a row of names; null finds out
decimal: null  # "." or ",", for files that leave it open
time_series: true
