package main

type deskCommands struct{}
