# A place to try the tables of the manual's gallery: add a recipe's lines under 'analyses' and 'tables'.
format: 1
title: A gallery of tables
style: jama
analyses:
  everyone: {kind: table_one, data: patients, by: arm, variables: [age, sex], p_values: false}
tables:
  everyone: {title: Participants, columns: [groups]}
