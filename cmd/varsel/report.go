package main

import "errors"

type reportCommand struct{}

func (c *reportCommand) Run() error { return errors.ErrUnsupported }
