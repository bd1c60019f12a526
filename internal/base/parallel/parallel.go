// Package parallel runs work on other goroutines, and hands their panics to the goroutine that waits for them.
// A panic that is left on its own goroutine ends the process, whatever the caller does to recover.
package parallel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

// Panic is a panic that was caught, with the stack of the goroutine where it began.
type Panic struct {
	Value any
	Stack []byte
}

// Error includes the stack, since that is what the runtime prints of a panic that nobody recovers from.
func (p *Panic) Error() string { return fmt.Sprintf("%v\n\n%s", p.Value, p.Stack) }

// Catch does some work, and returns its panic or nil.
func Catch(work func()) (caught *Panic) {
	defer func() {
		switch value := recover().(type) {
		case nil:
		case *Panic:
			caught = value
		default:
			caught = &Panic{Value: value, Stack: debug.Stack()}
		}
	}()
	work()
	return nil
}

// Start does some work on another goroutine. Wait returns when that has ended, and panics if it did.
func Start(work func()) (wait func()) {
	ended := make(chan *Panic, 1)
	go func() { ended <- Catch(work) }()
	return func() {
		if caught := <-ended; caught != nil {
			panic(caught)
		}
	}
}

// Each does some tasks on all cores. If one panics, so does Each, once all that have begun have ended.
func Each(tasks int, do func(task int)) {
	var taken atomic.Int64
	work := func() {
		for task := int(taken.Add(1)); task <= tasks; task = int(taken.Add(1)) {
			do(task - 1)
		}
	}
	for range min(tasks, runtime.GOMAXPROCS(0)) - 1 {
		wait := Start(work)
		defer wait()
	}
	work()
}
