package main

type selectionCommands struct {
	Panel panelCommand `cmd:"" group:"Tables" help:"Turn a folder of event files into a training table."`
}
