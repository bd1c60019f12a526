//go:build !amd64

package crossprod

func dotFour(dots *[Lanes]float64, column, four []float64) { dotFourPortable(dots, column, four) }
