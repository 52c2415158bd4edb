package main

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/uncertainty"
)

func TestItContinuesALineAndRefusesBadRequests(t *testing.T) {
	forecaster, err := models.OpenForecaster("pretrained", models.Options{})
	require.NoError(t, err)
	post := func(body string) *httptest.ResponseRecorder {
		w := httptest.NewRecorder()
		handler(forecaster)(w, httptest.NewRequest(http.MethodPost, "/forecast", strings.NewReader(body)))
		return w
	}
	var steps []uncertainty.Forecast
	require.NoError(t, json.Unmarshal(post(`{"values": [1, 2, 3, 4, 5, 6, 7, 8, 9], "horizon": 2}`).Body.Bytes(), &steps))
	require.InDelta(t, 11, steps[1].Mean[0], 0.2)
	require.Equal(t, http.StatusBadRequest, post(`{"values": `).Code)
	require.Equal(t, http.StatusUnprocessableEntity, post(`{"horizon": 2}`).Code)
}
