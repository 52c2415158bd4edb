# Echtenbruck (2020), table 5.6, with the budgets of table 5.1 and our nine base models.
name: Echtenbruck, table 5.6
kind: minimize
seeds: 10
problems: [glg4d, glg8d, ackley2d, ackley4d, rosenbrock4d, rosenbrock8d, otl, piston, robot, wingweight]
experiments:
  - name: Defaults
    surrogates: [ensemble, choose, initial, "kriging-{gauss,exp,spline}", polynomial, rbf, mars, tree, forest, mlp]
  - name: Published weights
    surrogates: ["{ensemble,choose,initial}:preset=published", rbf]
