# @package _global_
# python -m jsf fit. The first two cases need data_folder, and the others are simulated.
commands:
  nutrimouse:
    - jsf
    - fit
    - ${data_folder}/nutrimouse/gene.csv
    - ${data_folder}/nutrimouse/lipid.csv
    - --metadata=${data_folder}/nutrimouse/metadata.csv
  bowel:
    - jsf
    - fit
    - ${data_folder}/gut/bowel/genera.tsv.gz
    - ${data_folder}/gut/bowel/metabolites.tsv
    - --metadata=${data_folder}/gut/bowel/metadata.tsv
    - --id=Sample
    - --group=Subject
    - --fill
  sparse_counts: [jsf, fit, "{counts}/genes.mtx", "{counts}/proteins.npy"]
  twenty_views:
    [jsf, fit, "{sensors}/0.csv", "{sensors}/1.csv", "{sensors}/2.csv", "{sensors}/3.csv",
     "{sensors}/4.csv", "{sensors}/5.csv", "{sensors}/6.csv", "{sensors}/7.csv",
     "{sensors}/8.csv", "{sensors}/9.csv", "{sensors}/10.csv", "{sensors}/11.csv",
     "{sensors}/12.csv", "{sensors}/13.csv", "{sensors}/14.csv", "{sensors}/15.csv",
     "{sensors}/16.csv", "{sensors}/17.csv", "{sensors}/18.csv", "{sensors}/19.csv"]
