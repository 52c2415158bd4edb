package main

import (
	"bufio"
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

func TestNoNameControlsTheTerminal(t *testing.T) {
	data := "a\x1b[31m,b\u009b\n" + strings.Repeat("1,2\n0,3\n", 8)
	for _, command := range []string{"backtest", "forecast"} {
		var stdout, stderr bytes.Buffer
		require.Zero(t, run(t.Context(), []string{command, "-", "--predictor=persistence"}, strings.NewReader(data), &stdout, &stderr))
		assert.Contains(t, stderr.String(), "floor of 0 is assumed for a\ufffd[31m")
		assert.Equal(t, command == "forecast", strings.ContainsAny(stdout.String(), "\x1b\u009b"), "only CSV keeps the names")
	}

	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skip("there are no terminals:", err)
	}
	defer screen.Close()
	require.NoError(t, unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	require.NoError(t, err)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_WRONLY|unix.O_NOCTTY, 0)
	require.NoError(t, err)
	defer terminal.Close()
	cmd := exec.Command("foretrack", "forecast", "-", "--predictor=persistence")
	cmd.Stdin, cmd.Stdout = strings.NewReader(data), terminal
	require.NoError(t, cmd.Run())
	header, err := bufio.NewReader(screen).ReadString('\n')
	require.NoError(t, err)
	assert.Contains(t, header, "a\ufffd[31m_mean")
}

// stalled starts a job whose objective never answers, and returns the objective's process id.
func stalled(t *testing.T, folder string) (*exec.Cmd, int) {
	pidFile := filepath.Join(folder, "pid")
	_ = os.Remove(pidFile)
	cmd := exec.Command("foretrack", "minimize", "--bounds=0:1", "--log=log", "--objective=sh -c 'read r; echo $$ >pid; exec sleep 60'")
	cmd.Dir = folder
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Process.Kill() })
	var pid int
	require.Eventually(t, func() bool {
		text, _ := os.ReadFile(pidFile)
		pid, _ = strconv.Atoi(strings.TrimSpace(string(text)))
		return pid > 0
	}, time.Minute, 10*time.Millisecond)
	return cmd, pid
}

func TestAKilledJobLeavesNoLockAndAHangupNoObjective(t *testing.T) {
	folder := t.TempDir()
	first, orphan := stalled(t, folder)
	defer syscall.Kill(orphan, syscall.SIGKILL) //nolint:errcheck // It may have ended.
	second := exec.Command(first.Path, first.Args[1:]...)
	second.Dir = folder
	output, _ := second.CombinedOutput()
	assert.Contains(t, string(output), "in use by another job")
	require.NoError(t, first.Process.Kill())
	require.Error(t, first.Wait())

	// A handled signal is not inherited, but an ignored one would be, as under nohup.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	defer signal.Reset(syscall.SIGHUP)
	third, objective := stalled(t, folder)
	require.NoError(t, third.Process.Signal(syscall.SIGHUP))
	require.EqualError(t, third.Wait(), "exit status 1")
	assert.ErrorIs(t, syscall.Kill(objective, 0), syscall.ESRCH)
}
