package series

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/table/calendar"
	"github.com/foretrack/foretrack/internal/table/cell"
)

// sort puts the rows in the order of their times. With --uneven keep, rows that are
// out of order and also repeat a time stay as they are, since no order of time exists.
func (r *run) sort() {
	timeOfDay := r.table.Format.Spelling.IsTimeOfDay()
	switch {
	case slices.IsSortedFunc(r.stamps, calendar.ByTime):
	case calendar.IsFalling(r.stamps) && (len(r.stamps) > 2 || !timeOfDay):
		slices.Reverse(r.rows)
		slices.Reverse(r.stamps)
		r.Note("the newest row comes first, so the rows are reversed")
	case timeOfDay && r.passMidnight():
		r.Note("the times of day are taken to run on past midnight")
	case r.Uneven != "keep" || len(calendar.Distinct(r.stamps)) == len(r.stamps):
		r.sortBy(calendar.Times(r.stamps, false))
		r.Note("the rows are sorted by their times")
	}
}

func (r *run) sortBy(times []float64) {
	order := ranking.Order(times)
	r.rows, r.stamps = points.Pick(r.rows, order), points.Pick(r.stamps, order)
}

// passMidnight starts a new day wherever a time of day falls, if no other row is out of step.
func (r *run) passMidnight() bool {
	stamps, days := slices.Clone(r.stamps), 0.0
	for i := 1; i < len(stamps); i++ {
		if r.stamps[i].At < r.stamps[i-1].At {
			days++
		}
		stamps[i].At += days * cell.Day
	}
	if 3*days > float64(len(stamps)) || !r.table.Format.IsEven(stamps) {
		return false
	}
	r.stamps = stamps
	return true
}

// arrange puts sorted rows on a calendar, and adds a row for each time that the file leaves out.
func (r *run) arrange() error {
	mayMend := r.Uneven != "keep" && r.Missing != "error"
	if r.every != nil || r.Aggregate != "" {
		if err := r.aggregate(); err != nil {
			return err
		}
	} else if mayMend {
		r.dropCopies()
	}
	r.use(r.chooseCalendar())
	if mayMend {
		r.dropOutsideSchedule()
		r.mergeRepeatedHour()
	}
	total, err := r.countSteps()
	if err != nil && mayMend && r.Uneven == "auto" && r.evenOut() {
		total, err = r.countSteps()
	}
	if err == nil && mayMend && r.followLocalClock() {
		total, err = r.countSteps()
	}
	r.noteCalendar()
	if err != nil || r.Uneven == "keep" {
		return err
	}
	if !r.calendar.IsDate() && total > 0 {
		r.calendar.Step = (r.ticks[len(r.ticks)-1] - r.ticks[0]) / float64(total)
	}
	return r.openGaps(total + 1)
}

func (r *run) use(c calendar.Calendar) { r.calendar, r.ticks = c, c.Ticks(r.stamps) }

// ownCalendar is the number of rows from which a series is judged by its own times.
const ownCalendar = 15

// chooseCalendar returns the series' own calendar, unless it is short or sparse and fits the table's.
func (r *run) chooseCalendar() calendar.Calendar {
	if r.every != nil {
		return r.table.Format.Every(*r.every, r.stamps, r.zeros == nil)
	}
	own := r.table.Format.Find(r.stamps)
	if r.shared == nil || len(r.stamps) >= ownCalendar && (r.zeros == nil || own.IsComplete(r.stamps)) {
		return own
	}
	shared, fits := r.shared.Adopt(r.stamps)
	if missing, _ := calendar.CountMissing(shared.Ticks(r.stamps), shared.Step); !fits || missing >= len(r.stamps) && r.zeros == nil {
		return own
	}
	return shared
}

func (r *run) noteCalendar() {
	if r.single {
		r.Note("%q is the time, from %s to %s (--time)", r.table.Time, r.calendar.Spell(r.ticks[0]), r.calendar.Spell(r.ticks[len(r.ticks)-1]))
	}
	if schedule := r.calendar.Schedule(); schedule != "" {
		r.Note("the calendar is %s", schedule)
	}
	if r.calendar.VaryingDays(r.stamps) {
		r.Note("the days of the month vary, so each row is taken for the usual day nearest to it")
	}
}

// keep removes the rows for which wanted is false, and returns how many those were.
func (r *run) keep(wanted func(i int) bool) (removed int) {
	n := 0
	for i := range r.rows {
		if wanted(i) {
			r.rows[n], r.stamps[n] = r.rows[i], r.stamps[i]
			n++
		}
	}
	removed = len(r.rows) - n
	r.rows, r.stamps = r.rows[:n], r.stamps[:n]
	return removed
}

// dropOutsideSchedule removes the rare rows on a day that is otherwise closed.
func (r *run) dropOutsideSchedule() {
	outside := func(tick float64) bool { return tick != math.Floor(tick) }
	first := slices.IndexFunc(r.ticks, outside)
	if r.calendar.Schedule() == "" || first < 0 {
		return
	}
	line := r.stamps[first].Line
	removed := r.keep(func(i int) bool { return !outside(r.ticks[i]) })
	r.use(r.calendar)
	r.Note("rows outside the calendar are left out: %d, the first on line %d (--uneven keep)", removed, line)
}

// mergeRepeatedHour averages the pairs of rows in the hour that local time repeats when
// daylight saving ends, which is early on a Sunday in spring or autumn.
func (r *run) mergeRepeatedHour() {
	if !r.calendar.IsWithinHours() || r.stamps[0].Offset != 0 {
		return
	}
	isPair := func(first, end int) bool {
		t := cell.Date(r.stamps[first].At)
		changeMonths := []time.Month{time.April, time.September, time.October, time.November}
		return end-first == 2 && t.Weekday() == time.Sunday && t.Hour() >= 1 && t.Hour() <= 3 && slices.Contains(changeMonths, t.Month())
	}
	if first, found := r.merge(r.ticks, "mean", isPair); found {
		r.use(r.calendar)
		r.Note("a time repeats where the clocks go back, first at %s, so its two rows are averaged", r.calendar.SpellStamp(first))
	}
}

// followLocalClock moves a series whose zone changes from UTC to the local clock, if its
// daily profile is sharper there. People keep to that clock, and the sun does not.
func (r *run) followLocalClock() bool {
	local, differs := r.calendar.Local()
	if !differs || !r.calendar.IsWithinHours() || r.profile(true) <= r.profile(false)*(1+1e-9)+1e-9 {
		return false
	}
	r.sortBy(calendar.Times(r.stamps, true))
	r.merge(calendar.Times(r.stamps, true), "mean", nil)
	r.use(local)
	r.Note("the daily profile follows the local clock, so an hour that it skips is missing, and one that it repeats is averaged")
	return true
}

// profile returns the share of the variance of each column's changes that the time of day explains, summed over the columns.
func (r *run) profile(wall bool) (explained float64) {
	const slots = cell.Day / 60
	times := calendar.Times(r.stamps, wall)
	for j := range r.names {
		var sums, counts [slots]float64
		var sum, count, squares, between float64
		for i := 1; i < len(times); i++ {
			if change := r.rows[i][j] - r.rows[i-1][j]; !math.IsNaN(change) && calendar.Steps(r.ticks[i]-r.ticks[i-1], r.calendar.Step) == 1 {
				slot := (int(math.Floor(times[i]/60))%slots + slots) % slots
				sums[slot], counts[slot] = sums[slot]+change, counts[slot]+1
				sum, count, squares = sum+change, count+1, squares+change*change
			}
		}
		for slot, n := range counts {
			between += sums[slot] * sums[slot] / max(n, 1)
		}
		if variance := squares - sum*sum/count; variance > 1e-9*squares {
			explained += (between - sum*sum/count) / variance
		}
	}
	return explained
}

// countSteps returns the steps from the first row to the last, or the first time that does not fit.
func (r *run) countSteps() (total int, err error) {
	for i := 1; i < len(r.ticks) && r.Uneven != "keep"; i++ {
		n := calendar.Steps(r.ticks[i]-r.ticks[i-1], r.calendar.Step)
		total += n
		if n == 1 || n > 1 && (r.Missing != "error" || r.zeros != nil) {
			continue
		}
		const events = "combine events with --every day --aggregate sum or the like, or give --uneven keep"
		before, repeated := r.calendar.SpellStamp(r.stamps[i-1]), r.stamps[i].At == r.stamps[i-1].At
		problem := fmt.Sprintf("follows %s at an uneven step: %s", before, events)
		switch {
		case repeated && r.table.HasLabels:
			problem = "is repeated: remove a row, name the columns that tell the series apart with --id, " + events
		case repeated:
			problem = "is repeated: remove a row, " + events
		case n > 1:
			problem = fmt.Sprintf("follows %s after a gap: give --missing interpolate to fill it, or --uneven keep", before)
		}
		return 0, fmt.Errorf("line %d: the time %s %s to take each row as one step", r.stamps[i].Line, r.calendar.SpellStamp(r.stamps[i]), problem)
	}
	return total, nil
}

// openGaps adds a row for each time that the file leaves out, so that there are total rows up to its last one.
func (r *run) openGaps(total int) error {
	step, ahead := r.calendar.Step, r.stepsToEnd(total)
	if total+ahead == len(r.rows) || r.Missing == "drop" && r.zeros == nil {
		return nil
	}
	if total > 10*len(r.rows) && r.zeros == nil {
		return fmt.Errorf("filling the gaps would make %d rows out of %d: give --absent zero if nothing happened in them, "+
			"a longer step with --every and --aggregate, or --uneven keep to take each row as one step", total, len(r.rows))
	}
	dim := len(r.rows[0])
	if err := limit.Table(r.added+total+ahead, dim); err != nil {
		return err
	}
	r.added += total + ahead - len(r.rows)
	absent := emptyRow(dim)
	for j, zero := range r.zeros {
		if zero {
			absent[j] = 0
			r.Note("a time with no row counts as 0 in %q (--absent)", r.names[j])
		}
	}
	rows, ticks, stamps := points.New(total+ahead, dim), make([]float64, total+ahead), make([]calendar.Stamp, total+ahead)
	t := 0
	for i, tick := range r.ticks {
		span := ahead + 1
		if i+1 < len(r.ticks) {
			span = calendar.Steps(r.ticks[i+1]-tick, step)
		}
		for n := range span {
			copy(rows[t+n], absent)
			ticks[t+n], stamps[t+n] = tick+float64(n)*step, r.stamps[i]
		}
		copy(rows[t], r.rows[i])
		t += span
	}
	r.rows, r.ticks, r.stamps = rows, ticks, stamps
	return nil
}

// stepsToEnd returns the number of zeros from the last row of a series to the table's last time.
// A long series that never lacks a row is not sparse, but has ended.
func (r *run) stepsToEnd(total int) int {
	if r.zeros == nil || total == len(r.rows) && total >= ownCalendar && r.Aggregate != "sum" {
		return 0
	}
	rise := r.calendar.Ticks([]calendar.Stamp{r.end})[0] - r.ticks[len(r.ticks)-1]
	return max(calendar.Steps(rise, r.calendar.Step), 0)
}
