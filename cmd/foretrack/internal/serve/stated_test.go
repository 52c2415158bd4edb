package serve_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestATrackerSpeaksOfCategoriesByName(t *testing.T) {
	const create = `{"op":"create","name":"t","predictor":"none","lower":[0,0],"upper":[2,8],"names":["mode","gain"],"kinds":["slow|fast|off","real"],"start":["fast",2]`
	got := talk(t, create+"}", ask,
		`{"op":"tell","name":"t","points":[["of",1]],"values":[1]}`,
		`{"op":"tell","name":"t","points":[["off",7]],"values":[1]}`,
		`{"op":"tell","name":"t","points":[[0,1]],"values":[-5],"earlier":true}`, change)
	assert.Contains(t, got[1], `"points":[["fast",2]`)
	assert.Contains(t, got[2], "none of the categories")
	assert.Regexp(t, `"earlier":1,.*"named":{"gain":7,"mode":"off"},.*"used":1,"value":1,.*"x":\["off",7\]`, got[4])
	assert.Regexp(t, `"used":0,"value":null,.*"x":\["off",7`, got[5])
	assert.Contains(t, talk(t, create+`,"indices":true}`, ask)[1], `"points":[[1,2]`)
}

func TestAnEqualityHoldsWithinTheToleranceThatIsSet(t *testing.T) {
	got := talk(t, `{"op":"create","name":"t","predictor":"none","lower":[0],"upper":[9],"equality_tolerance":0.1}`,
		`{"op":"tell","name":"t","points":[[1]],"values":[1],"constraints":[[0.11,-0.11]]}`,
		`{"op":"tell","name":"t","points":[[2]],"values":[1],"constraints":[[0.09,-0.09]]}`)
	assert.Regexp(t, `"feasible":false,.*"unmatched":1,.*"x":null`, got[1])
	assert.Contains(t, got[2], `"x":[2]`)
}
