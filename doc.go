// Package foretrack is the root of a toolkit for optimization problems that keep
// changing. It has no code of its own:
//
//   - [github.com/foretrack/foretrack/models] forecasts a series, with variances.
//   - [github.com/foretrack/foretrack/dynopt] follows a moving optimum with those forecasts.
//   - [github.com/foretrack/foretrack/bench] scores both.
//   - [github.com/foretrack/foretrack/nn] holds the parts for new networks.
package foretrack
