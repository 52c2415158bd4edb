package cell

import (
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestZoneNamesAgreeWithTheZoneDatabase(t *testing.T) {
	for _, place := range []string{
		"Europe/London", "Europe/Lisbon", "Europe/Berlin", "Europe/Athens", "Europe/Moscow", "America/St_Johns", "America/Halifax",
		"America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles", "America/Anchorage", "America/Adak",
		"Australia/Perth", "Australia/Adelaide", "Australia/Sydney", "Pacific/Auckland", "Asia/Tokyo", "Asia/Seoul", "Asia/Hong_Kong", "Africa/Johannesburg",
		"America/Santiago", "America/Sao_Paulo", "Asia/Kathmandu",
	} {
		zone, err := time.LoadLocation(place)
		require.NoError(t, err)
		for _, month := range []time.Month{time.January, time.July} {
			const layout = "2006-01-02 15:04 MST"
			want := time.Date(2024, month, 15, 12, 0, 0, 0, zone)
			got, ok := Spelling(layout).Parse(want.Format(layout))
			assert.True(t, ok && got.Equal(want), "%v is read as %v", want, got)
		}
	}
}
