# Yazdani, Nguyen and Branke (2018), table VII, for the default mMPBR and FTmPSO. The
# paper also varies the peaks, the dimensions, the severities and the multi-swarm.
name: Yazdani, table VII
kind: robust
seeds: 100
problem: mmpbr
threshold: [40, 45, 50]
methods:
  - {name: published, optimizer: "ftmpso:preset=published", strategy: [best, s4]}
  - {name: ROOT-PV, strategy: root-pv}
  - {name: default, strategy: [s4, survival]}
