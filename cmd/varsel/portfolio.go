package main

type portfolioCommands struct{}
