package main

type selectionCommands struct{}
