package quad

import "golang.org/x/sys/cpu"

//go:generate go run -C generate . -out ../vector_amd64.s -stubs ../vector_amd64.go -pkg quad

var vector = cpu.X86.HasAVX2 && cpu.X86.HasFMA
