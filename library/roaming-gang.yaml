maid: 1
title: Roaming gang
description: >
  One gang can raid two of a haulier's five depots, so guarding one pushes the raids to another.
  The numbers are invented.

each_site: depot.yaml
sites:
  - {depot: Harbour, stock: 200, exposure: 0.8}
  - {depot: Airport, stock: 160, exposure: 0.7}
  - {depot: Ring road, stock: 110, exposure: 0.8}
  - {depot: Old town, stock: 70, exposure: 0.75}
  - {depot: Hill farm, stock: 40, exposure: 0.7}

parameters:
  guard_budget: 45
  most_raids: 2

constraints:
  - sum(guard_cost * guards) <= guard_budget

roaming:
  gang:
    constraints:
      - sum(raid) <= most_raids
