// Command fill makes a data directory for benchmarks, and prints the id of the person with the long history.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/alecthomas/kong"

	"github.com/farpulse/farpulse/cloud/internal/history/fill"
)

type commandLine struct {
	Data   string `required:"" placeholder:"DIR" help:"A new data directory, for 'farpulse-cloud serve'."`
	People int    `default:"500" help:"Residents, each with a device and the last hour."`
	Days   int    `default:"90" help:"Days of history of the first."`
}

func (c *commandLine) Run() error {
	if c.People < 1 || c.People > 100_000 || c.Days < 1 || c.Days > 3660 {
		return errors.New("give --people from 1 to 100000, and --days from 1 to 3660")
	}
	if err := os.MkdirAll(c.Data, 0o700); err != nil {
		return err
	}
	person, err := fill.Home{People: c.People, Days: c.Days, Now: time.Now()}.Into(context.Background(), c.Data)
	if err == nil {
		_, err = fmt.Println(person)
	}
	return err
}

func main() {
	command := kong.Parse(&commandLine{})
	command.FatalIfErrorf(command.Run())
}
