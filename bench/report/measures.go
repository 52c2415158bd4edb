package report

// A term gives a measure's name in the report, and what it means.
type term struct{ title, definition string }

var terms = map[string]term{
	"offline_error": {"Offline error", "The lowest error since the last change, as a mean over all evaluations. An error is a value minus the optimum's."},
	"bog":           {"Best of generation (BOG)", "The lowest error since the last change, as a mean over all generations, or over up to 30 points of a period for an optimizer without generations."},
	"bebc":          {"Best error before change (BEBC)", "The lowest error among a period's evaluations, as a mean over the periods."},
	"rcs":           {"Relative convergence speed (RCS)", "The error relative to the highest of any method here, with more weight on late generations, from 0 to 1."},
	"pe":            {"Prediction error (PE)", "The root mean square of forecast minus optimum, over the periods and variables."},
	"arr":           {"Absolute recovery rate (ARR)", "The share of the first generation's error that has been removed, as a mean over the generations and periods."},
	"found_error":   {"True error of the recommended point", "The error, without noise, of the point that is recommended at the end of a period, as a mean over the periods."},
	"coverage":      {"Coverage of the 90% intervals", "The share of the true values that lay within their forecast's 90% interval. It should be near 0.9."},

	"rmse": {"RMSE", "The root mean square of forecast minus true value, over the scored rows and all columns."},
	"mae":  {"MAE", "The mean absolute difference of forecast and true value, over the scored rows and all columns."},
	"crps": {"CRPS", "The continuous ranked probability score of the forecasts, as a mean over the same values as the MAE. It equals the MAE if the variance is 0."},
	"mase": {"MASE", "The MAE of each column over that of the seasonal naive forecast before the first origin, as a mean over the columns of all series."},
	"sql":  {"Scaled quantile loss (SQL)", "The mean pinball loss at the levels 0.1 to 0.9, times two, and scaled and averaged as the MASE is."},

	"survival":       {"Survival time", "The number of periods in a row, from each period on, in which its solution stays in use and good enough, as a mean over the periods."},
	"fitness":        {"Average fitness", "The value of the solution in use, as a mean over the periods."},
	"switching_cost": {"Switching cost", "The distance between the solutions of successive periods, as a mean over the periods."},

	"regret":   {"Regret", "The true cost of the point that a live plant ran at, probe included, above that of the best safe point, as a mean over the steps."},
	"violated": {"Steps that broke a limit", "The share of the steps at which a live plant truly broke one of its limits."},

	"value": {"Best value", "The lowest value of the objective among all evaluations of a run."},
}
