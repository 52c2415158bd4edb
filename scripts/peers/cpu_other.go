//go:build !unix

package peers

import "testing"

// cpuTime is 0 where the system has no getrusage, and the benchmarks then report only the wall time.
func cpuTime(*testing.B) int64 { return 0 }
