// Package heading knows what the usual names of columns stand for.
package heading

import "regexp"

// Is returns a pattern that matches a whole name, in any case.
func Is(pattern string) *regexp.Regexp { return regexp.MustCompile(`(?i)^(` + pattern + `)$`) }

// The names of times.
var (
	Time  = Is(`(date|time|date.?time|time.?stamp|year|period|ds|datum|jahr)( ?[(\[].*)?`)
	Index = Is(`unnamed: \d+|index|idx|id|obs|row|step|tick|epoch|iteration|generation|t|ts|unix|n|no\.?|month|quarter|week|day|hour|minute|seconds?|time_.*|elapsed.*`)
	Date  = Is(`date|datum|ds`)
	// DateWord matches names such as trade_date, under which a number like 20240102 is a date.
	DateWord = regexp.MustCompile(`(?i)(^|[ _.])(date|datum|ds|dt|day)([ _.]|$)`)
	// Elapsed matches the names under which rising numbers are the time even if they are uneven.
	Elapsed = Is(`(?-i:t)|time_.*|seconds|elapsed.*`)
	// Instant matches names under which a number like 1717200000 counts from 1970.
	Instant = regexp.MustCompile(`(?i)time|stamp|epoch|unix|date|(^|[ _.])(t|ts|ds|dt|at)$`)
)

// The fields of a date.
var (
	// Part matches all of them. They are neither data nor ids.
	Part    = Is(`year|yr|quarter|qtr|month|mo|mon|mnth|week|wk|day|weekday|day.?of.?(week|year)|hour|hr|minute|second`)
	Year    = Is(`year|yr|yyyy|jahr`)
	Quarter = Is(`quarter|qtr`)
	Month   = Is(`month|mo|mon|mnth|monat`)
	Week    = Is(`week|wk`)
	Day     = Is(`day|dy|tag`)
	Hour    = Is(`hour|hr|hh|stunde|hour.?(of.?day|ending|beginning)`)
	Minute  = Is(`minute|min|mm|mn`)
	Second  = Is(`second|sec|ss`)
	// Period matches columns that divide the time further, and so would pass for ids.
	Period = Is(`period|season|semester|half|tz|tz_cd|time.?zone`)
)

// The names of ids.
var (
	// SeriesID matches the names that forecasting libraries give to the id of a series.
	SeriesID = Is(`unique.?id|series(.?id|.?name)?|item_id|ts_id`)
	// Label matches the names of what often tells series apart.
	Label = regexp.MustCompile(`(?i)(^|[ _.-])(id|key|code|name|nr|nbr)$|(?-i:[a-z]I[dD])$|` +
		`^(series|store|shop|item|sku|product|sensor|station|site|device|meter|machine|ticker|symbol|country|region|state|city|` +
		`firm|company|entity|dept|department|branch|group|category|variable|subject|location|customer|zone)([ _.-]?(id|no|num|number))?$`)
	// ID matches the names under which whole numbers are never data.
	ID = regexp.MustCompile(`(?i)(^|[ _.-])id$|^(order|invoice|receipt|ticket|transaction)([ _.-]?(id|no\.?|nr|num|number))?$`)
	// RowNumber matches the names of a frame's index, including the empty one.
	RowNumber = Is(`|unnamed: \d+|index|idx|row|rownames`)
)
