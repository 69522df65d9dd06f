package main

import (
	"encoding/json"

	"github.com/farpulse/farpulse/edge/internal/spool"
)

type spoolCmd struct {
	Data     string `required:"" placeholder:"DIR" help:"The directory that run was given."`
	Rejected bool   `help:"Print the messages that the cloud rejected, with its reasons, one a line."`
}

func (c *spoolCmd) Run(streams console) error {
	queue, err := spool.OpenToRead(c.Data)
	if err != nil {
		return err
	}
	defer func() { _ = queue.Close() }() // only read
	if !c.Rejected {
		status, err := queue.Status()
		if err != nil {
			return err
		}
		return printJSON(streams.out, status)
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
