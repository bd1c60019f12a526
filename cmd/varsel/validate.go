package main

import "errors"

type validateCommand struct{}

func (c *validateCommand) Run() error { return errors.ErrUnsupported }
