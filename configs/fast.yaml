# A first look at a large program. As sound as the default, with more false alarms.
version: 1
analysis:
  # One analysis, with no second try on the alarms that it leaves.
  rounds: 1
  # Longer arrays get one range for all their elements.
  smash: {above: 32}
  # The relational domains cost the most.
  domains: {octagon: false, decision_tree: false, filter: false}
