package examples

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"io"
	"math/rand/v2"
)

// head precedes the examples of one take.
type head struct {
	Set        string `json:"set"`
	Person     string `json:"person"`
	Copy       int    `json:"copy"`
	Count      int    `json:"count"`
	InputSize  int    `json:"input_size"`
	TargetSize int    `json:"target_size"`
}

// Export writes, for each take, a line of JSON and then the input and target of
// each example as little-endian float32.
func Export(takes io.Reader, out io.Writer, maker Maker, count int, random *rand.Rand) error {
	file := bufio.NewWriterSize(out, 1<<20)
	err := ReadTakes(takes, func(take *Take) error {
		made := maker(take, count, random)
		if len(made) == 0 {
			return nil
		}
		values := make([]float32, 0, len(made)*(len(made[0].Input)+len(made[0].Target)))
		for _, example := range made {
			values = append(append(values, example.Input...), example.Target...)
		}
		if err := json.NewEncoder(file).Encode(head{take.Set, take.Person, take.Copy, len(made), len(made[0].Input), len(made[0].Target)}); err != nil {
			return err
		}
		return binary.Write(file, binary.LittleEndian, values)
	})
	if err != nil {
		return err
	}
	return file.Flush()
}
