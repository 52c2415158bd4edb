package cell

import (
	"regexp"
	"strconv"
	"time"
)

// zoneHours holds the offsets from UTC of the usual zone names. A name with several
// meanings has the one that fits its daylight-saving partner: CST is that of CDT.
// Where a file uses one name throughout, its offset has no effect.
var zoneHours = map[string]float64{
	"UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MET": 1, "MEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3,
	"NST": -3.5, "NDT": -2.5, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6,
	"PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "HDT": -9, "BRT": -3, "BRST": -2, "CLT": -4, "CLST": -3,
	"AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
	"JST": 9, "KST": 9, "HKT": 8, "SGT": 8, "SAST": 2,
}

var (
	zoneName = regexp.MustCompile(`^([A-Z]{3,5}|ChST)$`)
	// The zone database names a zone that has no abbreviation by its offset, as in -03 and +0545.
	zoneOffset = regexp.MustCompile(`^(?:GMT|UTC)?([-+])([01]?\d):?([0-5]\d)?$`)
)

// offsetOf returns the seconds by which a zone is ahead of UTC.
func offsetOf(name string) (seconds int, known bool) {
	if hours, known := zoneHours[name]; known {
		return int(hours * 3600), true
	}
	parts := zoneOffset.FindStringSubmatch(name)
	if parts == nil {
		return 0, false
	}
	hours, _ := strconv.Atoi(parts[1] + parts[2])
	minutes, _ := strconv.Atoi(parts[1] + "0" + parts[3])
	return 3600*hours + 60*minutes, true
}

// inZone takes what the clock shows in UTC for the local time of a zone. An unknown zone has the offset 0.
func inZone(wall time.Time, name string) (time.Time, bool) {
	offset, known := offsetOf(name)
	return wall.Add(-time.Duration(offset) * time.Second).In(time.FixedZone(name, offset)), known || zoneName.MatchString(name)
}

// IsZone reports whether a cell names a zone whose offset is known, and is no number.
func IsZone(text string) bool {
	_, known := offsetOf(text)
	return known && !IsNumber(text)
}

// IsKnownZone reports whether the offset of a zone follows from its name.
func IsKnownZone(name string) bool {
	_, known := offsetOf(name)
	return known
}
