package table_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/table"
)

// lines writes a header, and a line for each of n rows unless that is empty.
func lines(header string, n int, row func(t int) string) string {
	return long(header, 1, n, true, func(_, t int) string { return row(t) })
}

func column(read *table.Table) string { return fmt.Sprint(points.Column(read.Rows, 0)) }

func refusal(text string, options table.Options) error {
	_, err := table.Parse(strings.NewReader(text), options)
	return err
}

const orders = `order,time,amount
17,2024-03-01 09:10,5
12,2024-03-01 09:10,5
19,2024-03-01 16:45,2
25,2024-03-03 23:59,7
21,2024-03-04 00:00,1.5
`

func TestEventsAreCombined(t *testing.T) {
	assert.ErrorContains(t, refusal(orders, asPanel), "--every day --aggregate sum")
	assert.ErrorContains(t, refusal(orders, table.Options{Every: "day"}), "give --aggregate")
	assert.ErrorContains(t, refusal(orders, table.Options{Every: "5m"}), "such as 15min")
	assert.ErrorContains(t, refusal("y\n1\n2\n", table.Options{Every: "day"}), "needs a column of dates")
	for _, c := range []struct{ every, aggregate, absent, want, next string }{
		{"day", "sum", "", "[12 0 7 1.5]", "2024-03-05"},
		{"day", "sum", "missing", "[12 NaN 7 1.5]", "2024-03-05"},
		{"day", "mean", "", "[4 NaN 7 1.5]", "2024-03-05"},
		{"1d", "last", "", "[2 NaN 7 1.5]", "2024-03-05"},
		{"week", "sum", "", "[19 1.5]", "2024-03-11"},
		{"quarter", "sum", "", "[20.5]", "2024-04-01"},
		{"12h", "sum", "", "[10 2 0 0 0 7]", "2024-03-04 00:00"}, // the last period has only begun
	} {
		read := parse(t, orders, table.Options{Every: c.every, Aggregate: c.aggregate, Absent: c.absent, KeepGaps: true})
		assert.Equal(t, []string{"amount"}, read.Columns)
		assert.Equal(t, c.want, column(read), c)
		assert.Equal(t, c.next, read.Time.After(1), c)
	}
}

func TestASumLeavesOutAPeriodThatIsCoveredInPart(t *testing.T) {
	read := parse(t, lines("date,y", 150, func(t int) string { return dayOf(t+10) + ",1" }), table.Options{Every: "month", Aggregate: "sum"})
	assert.Equal(t, "[29 31 30 31]", column(read))
	assert.Equal(t, "2024-06-01", read.Time.After(1))
}

func TestASumOfEachSeriesGoesOnToTheEndOfTheTable(t *testing.T) {
	const text = "date,shop,y\n2024-01-01,a,1\n2024-01-01,a,2\n2024-01-01,b,4\n2024-01-02,b,1\n2024-01-02,b,1\n2024-01-04,a,5\n"
	options := table.Options{Every: "day", Aggregate: "sum", KeepPanel: true}
	assert.Equal(t, "[7 2 0 5]", column(parse(t, text, options)))
	options.ID = []string{"shop"}
	series := parse(t, text, options).Panel.Series
	assert.Equal(t, "[[3] [0] [0] [5]] [[4] [2] [0] [0]]", fmt.Sprint(series[0].Rows(), series[1].Rows()))
}

func TestIdenticalRowsCountOnce(t *testing.T) {
	row := func(t int) string { return fmt.Sprintf("%s,%d.5", dayOf(t), t) }
	overlapping := lines("date,y", 20, row) + lines("date,y", 20, func(t int) string { return row(t + 12) })
	assert.Equal(t, column(parse(t, lines("date,y", 32, row), asPanel)), column(parse(t, overlapping, asPanel)))

	alike := lines("date,y", 60, func(t int) string { return dayOf(2*t/3) + ",1" })
	differing := lines("receipt,date,y", 60, func(t int) string { return fmt.Sprintf("r%d,%s,4", t, dayOf(t/3)) })
	for _, text := range []string{alike, differing} {
		assert.ErrorContains(t, refusal(text, asPanel), "--aggregate")
	}
}

func TestAbsentTimesOfACountAreZeros(t *testing.T) {
	for _, share := range []float64{0.1, 0.5, 0.9} {
		rng, want := random.New(1, ""), make([]float64, 200)
		text := lines("date,sold", len(want), func(t int) string {
			if t > 0 && t < len(want)-1 && rng.Float64() > share {
				return ""
			}
			want[t] = float64(1 + rng.IntN(3))
			return fmt.Sprint(dayOf(t), ",", want[t])
		})
		assert.Equal(t, fmt.Sprint(want), column(parse(t, text, asPanel)), share)
	}
	without := func(value func(t int) int) string {
		return strings.Replace(lines("date,y", 30, func(t int) string { return fmt.Sprint(dayOf(t), ",", value(t)) }), dayOf(9), "#", 1)
	}
	low := without(func(t int) int { return 1 + t%3 })
	assert.Zero(t, parse(t, low, asPanel).Rows[9][0])
	assert.True(t, math.IsNaN(parse(t, low, table.Options{Absent: "missing", KeepGaps: true}).Rows[9][0]))
	for _, value := range []func(int) int{func(t int) int { return 500 + t%3 }, func(t int) int { return 1 + t }, func(t int) int { return t % 3 }} {
		assert.True(t, math.IsNaN(parse(t, without(value), asPanel).Rows[9][0]))
		assert.Zero(t, parse(t, without(value), table.Options{Absent: "zero"}).Rows[9][0])
	}
}

var unevenReadings = func() string {
	rng, minutes := random.New(2, ""), 0
	return lines("time,y", 120, func(int) string {
		minutes += []int{3, 5, 5, 7, 10, 16}[rng.IntN(6)]
		return fmt.Sprint(monday.Add(time.Duration(minutes)*time.Minute).Format("2006-01-02 15:04,"), minutes, ".5")
	})
}()

func TestReadingsAtUnevenTimesKeepTheirPlace(t *testing.T) {
	read := parse(t, unevenReadings, table.Options{})
	assert.Equal(t, 600.0, read.Time.At(1)-read.Time.At(0))
	for i, row := range read.Rows {
		require.InDelta(t, (read.Time.At(i)-float64(monday.Unix()))/60, row[0], 5.5)
	}
	assert.ErrorContains(t, refusal(unevenReadings, table.Options{Uneven: "error"}), "uneven step")

	counted := parse(t, lines("t,y", 40, func(t int) string { return fmt.Sprintf("%.2f,%d", float64(t)+0.3*math.Sin(float64(t*t)), t*t) }), asPanel)
	assert.Equal(t, "40", counted.Time.After(1))
	assert.Equal(t, []float64{100}, counted.Rows[10])

	rng, at := random.New(3, ""), monday
	receipts := lines("time,amount", 300, func(int) string {
		at = at.Add(time.Second + time.Duration(rng.ExpFloat64()*float64(time.Hour)))
		return fmt.Sprintf("%s,%.2f", at.Format(time.DateTime), 20*rng.ExpFloat64())
	})
	assert.ErrorContains(t, refusal(receipts, asPanel), "--aggregate")
}

func TestMonthsOnVaryingDaysAndHalfMonths(t *testing.T) {
	for next, date := range map[string]func(t int) time.Time{
		"2026-01-12|2026-02-12": func(t int) time.Time { return monday.AddDate(0, t, 9+t*t%7) },
		"2025-12-31|2026-01-31": func(t int) time.Time { return monday.AddDate(0, t, []int{-1, 0, -2, -1, 1, -1}[t%6]) },
		"2030-01-04|2030-04-04": func(t int) time.Time { return monday.AddDate(0, 3*t, 2+t%3) },
		"2025-01-01|2025-01-15": func(t int) time.Time { return monday.AddDate(0, t/2, 14*(t%2)) },
		"2025-01-15|2025-01-31": func(t int) time.Time { return monday.AddDate(0, (t+1)/2, 14-15*(t%2)) },
		"2024-12-02|2024-12-16": func(t int) time.Time { return monday.AddDate(0, 0, 14*t) },
		"2025-11-03|2025-12-01": func(t int) time.Time { return monday.AddDate(0, 0, 28*t) },
	} {
		read := parse(t, lines("date,y", 24, func(t int) string { return date(t).Format(time.DateOnly) + ",1.5" }), asPanel)
		assert.Len(t, read.Rows, 24, next)
		assert.Equal(t, next, read.Time.After(1)+"|"+read.Time.After(2))
	}
}

func TestADailyProfileKeepsToItsClock(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	require.NoError(t, err)
	for _, start := range []time.Time{time.Date(2024, 3, 20, 0, 0, 0, 0, berlin), time.Date(2024, 10, 15, 0, 0, 0, 0, berlin)} {
		for _, clock := range []*time.Location{berlin, time.UTC} {
			read := parse(t, lines("time,y", 20*48, func(t int) string {
				at := start.Add(time.Duration(t) * 30 * time.Minute)
				return fmt.Sprint(at.Format(time.RFC3339), ",", at.In(clock).Hour()/8, ".5")
			}), table.Options{})
			for i := 48; i < len(read.Rows); i++ {
				require.Equal(t, read.Rows[i-48], read.Rows[i], "row %d from %v in %v", i, start, clock)
			}
			assert.True(t, start.Equal(read.Time.Date(0)))
			assert.Equal(t, start.Add(20*24*time.Hour).Format(time.RFC3339), read.Time.After(1))
		}
	}
}

func TestEpochNumbersAreTimesUnderAnyName(t *testing.T) {
	for _, unit := range []int64{1, 1e3, 1e6, 1e9} {
		for _, name := range []string{"open_time", "recorded", "k"} {
			read := parse(t, lines("y,"+name, 30, func(t int) string { return fmt.Sprint(t%7, ".5,", unit*int64(1_717_200_000+3600*t)) }), asPanel)
			assert.Equal(t, []string{"y"}, read.Columns)
			assert.Equal(t, fmt.Sprint(unit*(1_717_200_000+3600*30)), read.Time.After(1))
			assert.Equal(t, []int{24, 168}, read.Time.Seasons())
		}
	}
	for _, value := range []func(int) int{func(t int) int { return 1e9 + t }, func(t int) int { return 1_400_000_000 + 1_234_567*t }} {
		assert.Nil(t, parse(t, lines("people,y", 30, func(t int) string { return fmt.Sprint(value(t), ",1.5") }), asPanel).Time)
	}
}

func TestMarksForMissingValues(t *testing.T) {
	with := func(marks ...string) string {
		return lines("year,y", 20, func(t int) string {
			if t >= 5 && t < 5+len(marks) {
				return fmt.Sprint(2000+t, ",", marks[t-5])
			}
			return fmt.Sprint(2000+t, ",", t-3, ".5")
		})
	}
	for _, marks := range [][]string{{":", "..", "***", "#DIV/0!", ": c", "n.a."}, {"OFFLINE"}, {"Pump Stop", "Pump Stop"}, {"-999", "-999.0", "9999"}} {
		read := parse(t, with(marks...), asPanel)
		for i, row := range read.Rows {
			assert.Equal(t, i >= 5 && i < 5+len(marks), math.IsNaN(row[0]), "%q, row %d", marks, i)
		}
	}
	assert.ErrorContains(t, refusal(with("twelve"), asPanel), `line 7, column "y": "twelve" is not a number`)
	assert.Equal(t, -999.0, parse(t, with("-999"), table.Options{Missing: "error"}).Rows[5][0])
	assert.Equal(t, -999.0, parse(t, with("-999", "-700"), asPanel).Rows[5][0])
	assert.Equal(t, "[1 2 -3]", column(parse(t, "year,y\n(1),(2)\n2000,1 p\n2001,2*\n2002,(3)\n", asPanel)))
}

var yearsAndQuarters = "Title,Output\nCode,X\nUnit,t\nPublished,3 March 2024\n2022,10\n2023,26\n" +
	lines("", 8, func(t int) string { return fmt.Sprintf("%d Q%d,%d", 2022+t/4, 1+t%4, t+1) })

func TestOnlyTheFinestPeriodsAreRead(t *testing.T) {
	read := parse(t, yearsAndQuarters, asPanel)
	assert.Equal(t, []string{"Output"}, read.Columns)
	assert.Equal(t, "[1 2 3 4 5 6 7 8]", column(read))
	assert.Equal(t, "2024Q1", read.Time.After(1))
	assert.Equal(t, "[7 8 9]", column(parse(t, yearsAndQuarters+"2023 OCT,7\n2023 NOV,8\n2023 DEC,9\n", asPanel)))
}

func TestALoggersUnitsAreNoHeader(t *testing.T) {
	read := parse(t, "TOA5,station\nTIMESTAMP,T,RH\nTS,C,%\n,Avg,Smp\n2024-01-01,1.5,7\n2024-01-02,2,8\n2024-01-03,1,8\n", asPanel)
	assert.Equal(t, []string{"T", "RH"}, read.Columns)
}

func TestAPatchyColumnIsLeftOut(t *testing.T) {
	row := func(s, t int) string {
		return fmt.Sprintf("s%d,%s,%s,%d.5", s, dayOf(t), map[bool]string{true: "7.5"}[t%4 == 0], t)
	}
	for _, series := range []int{1, 3} {
		read := parse(t, long("unique_id,ds,spare,y", series, 21, true, row), asPanel)
		assert.Equal(t, []string{"y"}, read.Columns)
		assert.Contains(t, strings.Join(read.Notes, "\n"), `"spare" is left out`)
		if series > 1 {
			read.Rows = read.Panel.Series[2].Rows()
		}
		assert.Equal(t, []float64{20.5}, read.Rows[20])
	}
}
