//go:build unix

package program

import (
	"os"
	"os/exec"
	"syscall"
)

// isolate gives the program a process group, so that kill also reaches what it started.
func isolate(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

func kill(p *os.Process) { _ = syscall.Kill(-p.Pid, syscall.SIGKILL) }
