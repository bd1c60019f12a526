package crossprod

import "golang.org/x/sys/cpu"

func dotFour(dots *[Lanes]float64, column, four []float64) {
	if cpu.X86.HasAVX && len(column) > 0 && len(column)%Lanes == 0 && len(four) == Lanes*len(column) {
		dotFourAVX(dots, &column[0], &four[0], len(column))
		return
	}
	dotFourPortable(dots, column, four)
}

//go:noescape
func dotFourAVX(dots *[Lanes]float64, column, four *float64, length int)
