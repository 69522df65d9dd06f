package main

import (
	"encoding/json"
	"fmt"

	"github.com/farpulse/farpulse/edge/internal/spool"
)

type spoolCmd struct {
	Data     string `required:"" placeholder:"DIR" help:"The directory that run was given."`
	Rejected bool   `xor:"list" help:"Print the messages that the cloud rejected, with its reasons, one a line."`
	Undated  bool   `xor:"list" help:"Print the messages whose time cannot be known, with the stamps that the board gave them, one a line."`
}

func (c *spoolCmd) Run(streams console) error {
	queue, err := spool.OpenToRead(c.Data)
	if err != nil {
		return err
	}
	defer func() { _ = queue.Close() }() // only read
	if c.Undated {
		return queue.Undated(func(payload []byte) error {
			_, err := fmt.Fprintf(streams.out, "%s\n", payload)
			return err
		})
	}
	if !c.Rejected {
		return printJSON(streams.out, queue.Status())
	}
	all, err := queue.Rejected()
	if err != nil {
		return err
	}
	for _, rejected := range all {
		if err := json.NewEncoder(streams.out).Encode(rejected); err != nil {
			return err
		}
	}
	return nil
}
