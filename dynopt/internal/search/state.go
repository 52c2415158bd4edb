package search

import "github.com/foretrack/foretrack/internal/store"

const format = "optimizer"

// Marshal stores an optimizer.
func Marshal[T any](optimizer *T, sync func(*T, *store.Archive)) ([]byte, error) {
	return store.Encode(format, func(a *store.Archive) { sync(optimizer, a) })
}

// Unmarshal restores an optimizer, or leaves it as it was. Its sync must replace
// slices, not write into them.
func Unmarshal[T any](optimizer *T, sync func(*T, *store.Archive), data []byte) error {
	restored := *optimizer
	err := store.Decode(format, data, func(a *store.Archive) {
		migrate(a)
		sync(&restored, a)
	})
	if err != nil {
		return err
	}
	*optimizer = restored
	return nil
}

// migrate gives a file of format 1 or 2 the settings that it only implied. One without learned
// moves followed the papers' rules, and its swarms fitted no model of their peaks.
func migrate(a *store.Archive) {
	fixed, fits := !a.Has("moves"), a.Has("moves")
	a.Fill(func(defaults *store.Archive) {
		defaults.Bool("fixed-rules", &fixed)
		defaults.Bool("fits", &fits)
	})
}

// Sync moves the common state. The number of pending points may be store.Any.
func (b *Base) Sync(a *store.Archive, kind string, pending int) {
	a.Same("optimizer", kind+":"+b.settings)
	a.Same("bounds", [][]float64{b.Box.Lower, b.Box.Upper})
	a.Stream("random", &b.Rand)
	a.Rows("pending", &b.Pending, pending, b.Box.Dim())
	a.Require(len(b.Pending) > 0, "pending")
	a.Float("shift", &b.Shift)
	a.Maybe("last", &b.last, b.Box.Dim())
	a.Bool("fixed-rules", &b.FixedRules)
	if b.FixedRules {
		return
	}
	moves := []float64{b.reached, b.longest}
	a.Floats("moves", &moves, len(moves))
	b.reached, b.longest = moves[0], moves[1]
	a.Bool("started", &b.Started)
}
