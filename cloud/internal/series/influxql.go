package series

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
)

const maxAnswerBytes = 256 << 20

type influxAnswer struct {
	Error   string `json:"error"`
	Message string `json:"message"`
	Results []struct {
		Error  string        `json:"error"`
		Series []influxTable `json:"series"`
	} `json:"results"`
}

type influxTable struct {
	Columns []string            `json:"columns"`
	Values  [][]json.RawMessage `json:"values"`
	Partial bool                `json:"partial"`
}

// queryRows runs InfluxQL, which every version has and the client library
// lacks. Each row is decoded as a JSON object with the columns as its members.
func queryRows[T any](ctx context.Context, s *influxStore, query string, params map[string]string) ([]T, error) {
	table, err := s.query(ctx, query, params)
	if err != nil {
		return nil, err
	}
	rows := make([]T, len(table.Values))
	for i, values := range table.Values {
		members := map[string]json.RawMessage{}
		for j := range min(len(values), len(table.Columns)) {
			members[table.Columns[j]] = values[j]
		}
		object, err := json.Marshal(members)
		if err == nil {
			err = json.Unmarshal(object, &rows[i])
		}
		if err != nil {
			return nil, fmt.Errorf("InfluxDB holds a row that Farpulse did not write: %w", err)
		}
	}
	return rows, nil
}

// delete looks afterwards, since InfluxDB 2 confirms nothing, and deletes only from a database's default policy.
func (s *influxStore) delete(ctx context.Context, measurement, condition string, params map[string]string) error {
	points := fmt.Sprintf(`FROM %q WHERE %s`, measurement, condition)
	_, err := s.query(ctx, `DELETE `+points, params)
	var left influxTable
	if err == nil {
		left, err = s.query(ctx, `SELECT * `+points+` LIMIT 1`, params)
	}
	if err != nil {
		return fmt.Errorf("InfluxDB did not delete: %w", err)
	}
	if len(left.Values) > 0 {
		return fmt.Errorf("InfluxDB still has points of %s that it was told to delete; on version 2, the bucket must be its database's default", measurement)
	}
	return nil
}

func (s *influxStore) query(ctx context.Context, query string, params map[string]string) (influxTable, error) {
	request, err := s.newRequest(ctx, query, params)
	if err != nil {
		return influxTable{}, err
	}
	response, err := s.http.Do(request)
	if err != nil {
		return influxTable{}, cmp.Or(errors.Unwrap(err), err) // without the long URL
	}
	defer func() { _ = response.Body.Close() }()
	var answer influxAnswer
	err = json.NewDecoder(io.LimitReader(response.Body, maxAnswerBytes)).Decode(&answer)
	switch {
	case response.StatusCode != http.StatusOK:
		return influxTable{}, fmt.Errorf("the answer is %s %.200q", response.Status, answer.Error+answer.Message)
	case err == nil && len(answer.Results) == 0 && request.Method == http.MethodPost: // InfluxDB 2, after a DELETE
		return influxTable{}, nil
	case err != nil || len(answer.Results) != 1:
		return influxTable{}, errors.New("the answer is cut off or is not InfluxDB's")
	case answer.Results[0].Error != "":
		return influxTable{}, errors.New(answer.Results[0].Error)
	case len(answer.Results[0].Series) == 0:
		return influxTable{}, nil
	case answer.Results[0].Series[0].Partial:
		return influxTable{}, errors.New("InfluxDB cut the answer short; raise its max-row-limit")
	default:
		return answer.Results[0].Series[0], nil
	}
}

func (s *influxStore) newRequest(ctx context.Context, query string, params map[string]string) (*http.Request, error) {
	db, policy, hasPolicy := strings.Cut(s.config.Bucket, "/")
	form := url.Values{"q": {query}, "db": {db}}
	if hasPolicy {
		form.Set("rp", policy)
	}
	if params != nil {
		text, _ := json.Marshal(params) // strings always encode
		form.Set("params", string(text))
	}
	method := http.MethodGet
	if !strings.HasPrefix(query, "SELECT") {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(ctx, method, s.config.URL+"/query?"+form.Encode(), nil)
	if err != nil {
		return nil, err
	}
	// The form of the token tells the version, and each version wants another scheme.
	switch user, password, isPair := strings.Cut(s.config.Token, ":"); {
	case isPair:
		request.SetBasicAuth(user, password)
	case strings.HasPrefix(s.config.Token, "apiv3_"):
		request.Header.Set("Authorization", "Bearer "+s.config.Token)
	case s.config.Token != "":
		request.Header.Set("Authorization", "Token "+s.config.Token)
	}
	return request, nil
}
