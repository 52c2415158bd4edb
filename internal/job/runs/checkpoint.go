package runs

import (
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"time"

	"github.com/foretrack/foretrack/internal/store"
)

const slotFormat = "job"

// A Checkpoint keeps several runs in one file, each as it was at the end of a period.
// It is safe for concurrent use. A nil one keeps nothing.
type Checkpoint struct {
	format, path, settings string
	// A legacy file was begun when the defaults were es and dsb, and when optimizers
	// were not told their budget. It goes on that way.
	legacy bool

	mu    sync.Mutex
	slots []checkpointSlot
	pace  savingPace
}

type checkpointSlot struct {
	periods int
	state   []byte
	pace    savingPace // of encoding it
}

// OpenCheckpoint reads the file if there is one, and returns nil for an empty path.
// It must have been stored with
// the given settings, or with legacySettings if it is a legacy file.
func OpenCheckpoint(format, path, settings, legacySettings string, slots int) (*Checkpoint, error) {
	if path == "" {
		return nil, nil
	}
	if err := store.CheckTarget(path); err != nil {
		return nil, err
	}
	c := &Checkpoint{format: format, path: path, settings: settings, slots: make([]checkpointSlot, slots)}
	data, err := store.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return c, nil
	}
	if err == nil {
		err = store.Decode(format, data, func(a *store.Archive) {
			if !a.Has("budgeted") {
				c.legacy, c.settings = true, legacySettings
			}
			c.sync(a)
		})
	}
	if err != nil {
		return nil, fmt.Errorf("cannot resume from %s: %w", path, err)
	}
	return c, nil
}

func (c *Checkpoint) sync(a *store.Archive) {
	a.Same("settings", c.settings)
	a.Same("jobs", len(c.slots))
	if !c.legacy {
		a.Bytes("budgeted", &[]byte{1})
	}
	for i := range c.slots {
		a.Int(fmt.Sprint("periods.", i), &c.slots[i].periods, store.Any)
		a.Bytes(fmt.Sprint("state.", i), &c.slots[i].state)
	}
}

// IsLegacy reports whether the file is older than the present defaults.
func (c *Checkpoint) IsLegacy() bool { return c != nil && c.legacy }

// periods returns how many periods the runs have finished, in all.
func (c *Checkpoint) periods() (n int) {
	if c == nil {
		return 0
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, s := range c.slots {
		n += s.periods
	}
	return n
}

// save writes the file, unless nothing has been finished.
func (c *Checkpoint) save() error {
	if c.periods() == 0 {
		return nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.write()
}

func (c *Checkpoint) write() error {
	data, err := store.Encode(c.format, c.sync)
	if err != nil {
		return err
	}
	return store.WriteFile(c.path, data)
}

// Restore reads a slot, unless it is empty.
func (c *Checkpoint) Restore(slot int, sync func(*store.Archive)) error {
	if c == nil || len(c.slots[slot].state) == 0 {
		return nil
	}
	if err := store.Decode(slotFormat, c.slots[slot].state, sync); err != nil {
		return fmt.Errorf("cannot resume from %s: %w", c.path, err)
	}
	return nil
}

// Update stores a slot at the end of a period, if that is its last or enough time has passed.
func (c *Checkpoint) Update(slot, periods int, isLast bool, sync func(*store.Archive)) error {
	if c == nil {
		return nil
	}
	s := &c.slots[slot]
	return s.pace.do(isLast, func() error {
		state, err := store.Encode(slotFormat, sync)
		if err != nil {
			return err
		}
		c.mu.Lock()
		defer c.mu.Unlock()
		s.periods, s.state = periods, state
		return c.pace.do(false, c.write)
	})
}

// A savingPace skips saves, so that they take at most 10% of the time and are at least 0.1 s apart.
type savingPace struct{ next time.Time }

func (p *savingPace) do(anyway bool, save func() error) error {
	start := time.Now()
	if !anyway && start.Before(p.next) {
		return nil
	}
	err := save()
	p.next = start.Add(max(10*time.Since(start), 100*time.Millisecond))
	return err
}
