package problem

import "github.com/foretrack/foretrack/internal/spec"

type kind = spec.Kind[Options, world]

var catalog = spec.Catalog[Options, world]{Noun: "problem", Kinds: []kind{
	path[dsb]("dsb", "dynamic sine benchmark: a product of sines in each dimension"),
	moved("sphere"),
	moved("rosenbrock"),
	moved("rastrigin"),
}}
