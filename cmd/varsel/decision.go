package main

type decisionCommands struct{}
