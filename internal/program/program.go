// Package program evaluates points by the user's own program, which reads and
// writes one line of JSON for each batch.
package program

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/foretrack/foretrack/internal/wire"
)

var (
	// ErrChanged reports that the program announced a change in place of an answer.
	ErrChanged = errors.New("the program announced a change")
	// ErrUnmatched reports more answers than requests. Earlier answers may then belong to other points.
	ErrUnmatched = errors.New("answered one request with more than one line")
)

// Options are the settings of a [Program]. The zero value works.
type Options struct {
	// Timeout is the longest wait for one answer. 0 is no limit.
	Timeout time.Duration
	// Categories are sent by their names.
	Categories wire.Categories
	// Chatter, unless it is nil, gets each line of the output that is no answer.
	Chatter func(line []byte)
}

// A Program is a running child process. After an error other than [ErrChanged] it has been stopped.
type Program struct {
	Options
	ctx context.Context
	cmd *exec.Cmd
	// The program's end of its input stays open here, to see how much of it has been read.
	in, childIn, out *os.File
	lines            chan []byte // closed at the end of the output
	readError        error       // why the output ended
	stderr           tail
	exited, stopped  chan struct{}
	matcher
}

// grace is how long a program gets to end by itself.
const grace = 500 * time.Millisecond

// Start runs the command without a shell, until Close or the end of ctx.
func Start(ctx context.Context, command string, options Options) (*Program, error) {
	words, err := split(command)
	if err != nil {
		return nil, err
	}
	p := &Program{
		Options: options, ctx: ctx, cmd: exec.Command(words[0], words[1:]...),
		lines: make(chan []byte, 16), exited: make(chan struct{}), stopped: make(chan struct{}),
	}
	// Wait would close a StdoutPipe before the last answer is read.
	out, childOut, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer childOut.Close()
	p.out = out
	p.childIn, p.in, err = os.Pipe()
	if err == nil {
		p.cmd.Stdin, p.cmd.Stdout, p.cmd.Stderr, p.cmd.WaitDelay = p.childIn, childOut, &p.stderr, grace
		isolate(p.cmd)
		err = p.cmd.Start()
	}
	if err != nil {
		p.closePipes()
		return nil, startError(words, err)
	}
	go p.read()
	go func() {
		_ = p.cmd.Wait() // ProcessState tells how it ended
		if !p.cmd.ProcessState.Success() {
			kill(p.cmd.Process) // Its children would keep its output open.
		}
		close(p.exited)
	}()
	return p, nil
}

func (p *Program) read() {
	defer close(p.lines)
	reader := bufio.NewReader(p.out)
	for {
		line, err := wire.ReadLine(reader)
		if err != nil {
			p.readError = err
			return
		}
		select {
		case p.lines <- line:
		case <-p.stopped:
			return
		}
	}
}

// ended explains why the output ended.
func (p *Program) ended() error {
	switch {
	case !errors.Is(p.readError, io.EOF):
		return p.readError
	case p.wait():
		return fmt.Errorf("ended without an answer (%v)", p.cmd.ProcessState)
	}
	return errors.New("closed its output without an answer")
}

func (p *Program) wait() (ended bool) {
	select {
	case <-p.exited:
		return true
	case <-time.After(grace):
		return false
	}
}

// fail stops the program, and adds the end of its standard error to the message.
func (p *Program) fail(err error) error {
	p.stop(true)
	if p.ctx.Err() != nil {
		return p.ctx.Err()
	}
	if said := strings.TrimSpace(strings.ToValidUTF8(string(p.stderr), "")); said != "" {
		err = fmt.Errorf("%w\nIts standard error ends with:\n%s", err, said)
	}
	return fmt.Errorf("the objective %w", err)
}

// Close ends the program's input, and kills it if it does not end soon. The error is
// [ErrUnmatched] if the program had a further answer to give.
func (p *Program) Close() error {
	if p.isStopped() {
		return nil
	}
	if p.probed {
		fmt.Fprintf(p.in, `"period":%d,"points":[]}`+"\n", p.period) // Its line must not stay incomplete.
	}
	p.in.Close()
	var err error
	for late, open := time.After(grace), true; open; {
		var line []byte
		select {
		case line, open = <-p.lines:
			if open && err == nil {
				err = p.unasked(line)
			}
		case <-late:
			open = false
		}
	}
	p.stop(!p.wait())
	if err != nil {
		return fmt.Errorf("the objective %w", err)
	}
	return nil
}

func (p *Program) isStopped() bool {
	select {
	case <-p.stopped:
		return true
	default:
		return false
	}
}

// stop frees the pipes. With force, it first kills the program and its children.
func (p *Program) stop(force bool) {
	if p.isStopped() {
		return
	}
	close(p.stopped)
	if force {
		kill(p.cmd.Process)
	}
	<-p.exited
	p.closePipes()
}

func (p *Program) closePipes() {
	for _, pipe := range []*os.File{p.in, p.childIn, p.out} {
		pipe.Close()
	}
}

// A tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(data []byte) (int, error) {
	const kept = 2000
	*t = append(*t, data...)
	*t = (*t)[max(len(*t)-kept, 0):]
	return len(data), nil
}
