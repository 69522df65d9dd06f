package accuracy

import (
	"encoding/csv"
	"fmt"
	"os"
	"slices"
)

// singleFile is scored by itself as well, to compare `evaluate` with the scorer.
const singleFile = "seated/s01.csv"

// record is a row of a CSV file, by heading.
type record map[string]string

func readRows(path string) ([][]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return rows, nil
}

func readRecords(path string) ([]record, error) {
	rows, err := readRows(path)
	var records []record
	for i := 1; i < len(rows); i++ {
		r := record{}
		for k, heading := range rows[0] {
			r[heading] = rows[i][k]
		}
		records = append(records, r)
	}
	return records, err
}

// writeRecords writes the named columns.
func writeRecords(path string, headings []string, records []record) error {
	rows := [][]string{headings}
	for _, r := range records {
		var cells []string
		for _, heading := range headings {
			cells = append(cells, r[heading])
		}
		rows = append(rows, cells)
	}
	return writeRows(path, rows)
}

func writeRows(path string, rows [][]string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	if err := csv.NewWriter(file).WriteAll(rows); err != nil {
		_ = file.Close()
		return err
	}
	return file.Close()
}

func where(records []record, keep func(record) bool) []record {
	return slices.DeleteFunc(slices.Clone(records), func(r record) bool { return !keep(r) })
}

// distinct returns a column's values in order of appearance.
func distinct(records []record, heading string) []string {
	var values []string
	for _, r := range records {
		if !slices.Contains(values, r[heading]) {
			values = append(values, r[heading])
		}
	}
	return values
}

// group is some recordings of one set that are scored together.
type group struct {
	set string
	// people says who they are and whether the weights saw them.
	people     string
	recordings []record
	unseen     bool
	// flatters marks a set that holds people who were trained on, and whose others have a group of their own.
	flatters bool
	// printedOnly keeps a group off the page.
	printedOnly bool
}

// makeGroups gives every set that has a reference, and before a set that was
// trained on, its validation people alone.
func makeGroups(manifest, people []record) ([]group, error) {
	var groups []group
	scorable := where(manifest, func(r record) bool { return r["beats"] != "" || r["hr_bpm"] != "" || r["expect"] == "nobody" })
	for _, set := range distinct(scorable, "set") {
		all := where(manifest, func(r record) bool { return r["set"] == set })
		uses, err := usesIn(set, all, people)
		if err != nil {
			return nil, err
		}
		usedTo := func(use string) []record { return where(all, func(r record) bool { return uses[r["person"]] == use }) }
		count := func(recordings []record) int { return len(distinct(recordings, "person")) }
		whole := group{set: set, people: fmt.Sprintf("all %d, unseen", count(all)), recordings: all, unseen: true}
		trained, validation := usedTo("train"), usedTo("validate")
		switch {
		case all[0]["expect"] == "nobody":
			whole.people = "nobody"
		case len(trained) > 0:
			whole.people, whole.unseen = fmt.Sprintf("all %d, %d trained on", count(all), count(trained)), false
		case len(validation) > 0:
			whole.people = fmt.Sprintf("all %d, not trained on, %d in validation", count(all), count(validation))
		}
		if len(trained) > 0 && len(validation) > 0 {
			whole.flatters = true
			groups = append(groups, group{
				set: set, people: fmt.Sprintf("%d in validation, not trained on", count(validation)), recordings: validation, unseen: true,
			})
		}
		groups = append(groups, whole)
		if single := where(all, func(r record) bool { return r["file"] == singleFile }); len(single) > 0 {
			groups = append(groups, group{set: set, people: singleFile + " alone", recordings: single, printedOnly: true})
		}
	}
	return groups, nil
}

// usesIn maps a set's listed people to "train" or "validate". It is strict,
// since a slip in the list would pass people who were trained on for unseen.
func usesIn(set string, recordings, people []record) (map[string]string, error) {
	uses := map[string]string{}
	known := distinct(recordings, "person")
	for _, p := range where(people, func(p record) bool { return p["set"] == set }) {
		switch person, use := p["person"], p["use"]; {
		case use != "train" && use != "validate":
			return nil, fmt.Errorf("%s %s has the use %q: write train or validate", set, person, use)
		case !slices.Contains(known, person):
			return nil, fmt.Errorf("the set %s has no person %q: correct the list", set, person)
		case uses[person] != "":
			return nil, fmt.Errorf("%s %s is listed twice: keep one line", set, person)
		default:
			uses[person] = use
		}
	}
	return uses, nil
}
