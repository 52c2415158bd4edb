package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/chart"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
)

// A count is a whole number with a lowest value.
type count struct {
	value *int
	least int
	limit string // for a number that is too large to read
}

func countFlag(flags *pflag.FlagSet, value *int, name string, initial, least int, usage string) {
	*value = initial
	flags.Var(count{value, least, "2147483647"}, name, usage)
}

func periodsFlag(flags *pflag.FlagSet, value *int, initial int, usage string) {
	*value = initial
	flags.Var(count{value, 1, "20 million"}, "periods", usage)
}

func (c count) Type() string   { return "N" }
func (c count) String() string { return strconv.Itoa(*c.value) }

func (c count) Set(text string) error {
	n, err := strconv.ParseInt(text, 10, 32)
	if errors.Is(err, strconv.ErrRange) && n > 0 {
		return fmt.Errorf("the limit is %d to %s", c.least, c.limit)
	}
	if err != nil || int(n) < c.least {
		return fmt.Errorf("it must be a whole number of at least %d", c.least)
	}
	*c.value = int(n)
	return nil
}

// A level is the share that an interval should cover.
type level float64

func levelFlag(flags *pflag.FlagSet, value *level) {
	*value = 0.9
	flags.Var(value, "level", "share of the values that the intervals should cover")
}

func (l *level) Type() string   { return "P" }
func (l *level) String() string { return fmt.Sprint(float64(*l)) }

func (l *level) Set(text string) error {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || !(v > 0 && v < 1) {
		return errors.New("it must lie between 0 and 1, as 0.9 does")
	}
	*l = level(v)
	return nil
}

// extraFlags adds the flags that say what else is written of each forecast.
func (a *app) extraFlags(flags *pflag.FlagSet) {
	const most = 1000
	flags.Func("quantiles", "also write the quantiles at these `LEVELS`, such as 0.1,0.5,0.9", func(text string) error {
		for word := range strings.SplitSeq(text, ",") {
			var l level
			if err := l.Set(strings.TrimSpace(word)); err != nil {
				return errors.New("each must lie between 0 and 1, as in 0.1,0.5,0.9")
			}
			if !slices.Contains(a.extras.Quantiles, float64(l)) {
				a.extras.Quantiles = append(a.extras.Quantiles, float64(l))
			}
			if len(a.extras.Quantiles) > most {
				return fmt.Errorf("the limit is %d levels", most)
			}
		}
		return nil
	})
	flags.BoolVar(&a.extras.VarianceParts, "variance-parts", false, "also write a network's aleatoric and epistemic variance to CSV")
}

// parseBounds reads "LO:HI" for all dimensions, or "LO:HI,LO:HI,..." for each.
// A dim of 0 is as many as are given.
func parseBounds(text string, dim int) (dynopt.Bounds, error) {
	var b dynopt.Bounds
	space, err := parseSpace(text, dim)
	if err != nil {
		return b, err
	}
	for _, v := range space {
		if v.Name != "" || v.Kind != dynopt.Real {
			return b, spec.Errorf("--bounds is %q, but names and kinds go with --objective", text)
		}
		b.Lower, b.Upper = append(b.Lower, v.Lower), append(b.Upper, v.Upper)
	}
	return b, b.Check()
}

func (a *app) plotFlag(cmd *cobra.Command, what string) {
	cmd.Flags().StringVar(&a.plot, "plot", "", "draw "+what+" into a PNG or SVG `FILE`")
}

func (a *app) checkPlot() error {
	if a.plot == "" {
		return nil
	}
	return errors.Join(chart.Check(a.plot), store.CheckTarget(a.plot))
}

func checkRuns(runs int) error {
	const most = 10_000
	if runs > most {
		return spec.Errorf("--runs is %d, but the limit is %d", runs, most)
	}
	return nil
}

// one accepts exactly one argument, and names it when it is missing.
func one(name string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("this command takes one argument, %s, but got %d", name, len(args))
		}
		return nil
	}
}
