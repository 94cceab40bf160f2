// Preemption, profiling, recovered faults, os/signal and children, all at once.
package main

import (
	"io"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"runtime/pprof"
	"syscall"
	"time"
)

func fault() {
	defer func() { recover() }()
	var nowhere *int
	*nowhere = 1
}

func main() {
	runtime.GOMAXPROCS(4)
	pprof.StartCPUProfile(io.Discard)
	signals := make(chan os.Signal, 64)
	signal.Notify(signals, syscall.SIGUSR1, syscall.SIGCHLD)
	for i := 0; i < 6; i++ {
		go func() {
			for {
				for n := 0; n < 20000000; n++ {
				}
				fault()
			}
		}()
	}
	for i := 0; i < 5; i++ {
		child := exec.Command("sleep", "5")
		child.Start()
		syscall.Kill(os.Getpid(), syscall.SIGUSR1)
		runtime.GC()
		child.Process.Signal(syscall.SIGTERM)
		child.Wait()
		<-signals
	}
	pprof.StopCPUProfile()
	syscall.Kill(os.Getpid(), syscall.SIGINT)
	time.Sleep(time.Second)
}
