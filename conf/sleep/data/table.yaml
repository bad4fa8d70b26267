source: table
path: null  # a row for each epoch, with a stage column
views: null  # column prefixes
