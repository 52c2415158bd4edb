package tcn_test

import (
	"fmt"

	"github.com/foretrack/foretrack/tcn"
)

func ExampleBackbone() {
	b := tcn.Backbone{Filters: 27, Kernel: 6}
	fmt.Println(b.Depth(50), "blocks see", b.ReceptiveField(50), "steps")
	// Output: 3 blocks see 71 steps
}
