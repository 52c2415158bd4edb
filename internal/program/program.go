// Package program evaluates points by the user's own program, which reads and
// writes one line of JSON for each batch.
package program

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/mattn/go-shellwords"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/wire"
)

// Config describes a program.
type Config struct {
	Command  string
	Bounds   dynopt.Bounds
	Maximize bool          // its values are negated, so that all callers minimize
	Timeout  time.Duration // for one answer; 0 is none
}

// A Program is a [bench.Problem]. After an error other than [bench.ErrChanged] it is of no more use.
type Program struct {
	config  Config
	ctx     context.Context
	cmd     *exec.Cmd
	in      io.WriteCloser
	out     *os.File
	replies *bufio.Reader
	stderr  tail
	exited  chan struct{}
	period  int
}

// grace is how long a program gets to end by itself.
const grace = 500 * time.Millisecond

// Start runs the command without a shell, until Close or the end of ctx.
func Start(ctx context.Context, config Config) (*Program, error) {
	words, err := split(config.Command)
	if err != nil {
		return nil, err
	}
	p := &Program{config: config, ctx: ctx, cmd: exec.Command(words[0], words[1:]...), exited: make(chan struct{})}
	// Wait would close a StdoutPipe before the last answer is read.
	out, childOut, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer childOut.Close()
	p.out, p.replies = out, bufio.NewReader(out)
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.WaitDelay = childOut, &p.stderr, grace
	isolate(p.cmd)
	if p.in, err = p.cmd.StdinPipe(); err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		out.Close()
		return nil, fmt.Errorf("cannot start the objective: %w", err)
	}
	go func() {
		_ = p.cmd.Wait() // ProcessState tells how it ended
		close(p.exited)
	}()
	return p, nil
}

func split(command string) ([]string, error) {
	if info, err := os.Stat(command); err == nil && !info.IsDir() {
		return []string{command}, nil
	}
	parser := shellwords.NewParser()
	words, err := parser.Parse(command)
	switch {
	case err != nil || len(words) == 0:
		return nil, spec.Errorf("the objective %q is not a command: check its quotes and brackets", command)
	case parser.Position >= 0:
		return nil, spec.Errorf("the objective %q runs without a shell: put pipes and redirections in a script", command)
	}
	return words, nil
}

// Bounds implements [bench.Problem].
func (p *Program) Bounds() dynopt.Bounds { return p.config.Bounds }

// Advance raises the period that the requests name.
func (p *Program) Advance() error {
	p.period++
	return nil
}

// Evaluate sends one batch. It returns [bench.ErrChanged] if the program announces a change.
func (p *Program) Evaluate(points [][]float64) ([]float64, error) {
	line, err := p.exchange(points)
	if err != nil {
		return nil, p.fail(err)
	}
	var reply struct {
		Values  []wire.Number
		Changed bool
	}
	var target any = &reply
	if line[0] == '[' {
		target = &reply.Values
	}
	switch err := wire.Unmarshal(line, target); {
	case err != nil || reply.Values == nil && !reply.Changed:
		return nil, p.fail(fmt.Errorf(`answered %.100q, not {"values": [...]} with a number for each point`, line))
	case reply.Changed:
		return nil, bench.ErrChanged
	case len(reply.Values) != len(points):
		return nil, p.fail(fmt.Errorf("answered %d values for %d points", len(reply.Values), len(points)))
	}
	values := wire.Convert[float64](reply.Values)
	for i := 0; i < len(values) && p.config.Maximize; i++ {
		values[i] = -values[i]
	}
	return values, nil
}

func (p *Program) exchange(points [][]float64) ([]byte, error) {
	request, err := json.Marshal(map[string]any{"points": points, "period": p.period})
	if err != nil {
		return nil, err
	}
	var late <-chan time.Time
	if p.config.Timeout > 0 {
		late = time.After(p.config.Timeout)
	}
	var line []byte
	done := make(chan error, 1)
	go func() {
		_, _ = p.in.Write(append(request, '\n')) // if it has ended, reading says more
		var err error
		line, err = wire.ReadLine(p.replies)
		done <- err
	}()
	select {
	case <-p.ctx.Done():
		return nil, p.ctx.Err()
	case <-late:
		return nil, fmt.Errorf("gave no answer within %v (flush its output after each line, or raise --timeout)", p.config.Timeout)
	case err = <-done:
	}
	if errors.Is(err, io.EOF) {
		if p.wait() {
			return nil, fmt.Errorf("ended without an answer (%v)", p.cmd.ProcessState)
		}
		return nil, errors.New("closed its output without an answer")
	}
	if rest, _ := p.replies.Peek(p.replies.Buffered()); err == nil && json.Valid(line) && len(bytes.TrimSpace(rest)) > 0 {
		return nil, fmt.Errorf("answered one request with more than one line: %.100q", rest)
	}
	return line, err
}

func (p *Program) wait() (ended bool) {
	select {
	case <-p.exited:
		return true
	case <-time.After(grace):
		return false
	}
}

// fail stops the program, and adds what it said last.
func (p *Program) fail(err error) error {
	if p.stop(); p.ctx.Err() != nil {
		return p.ctx.Err()
	}
	if said := strings.TrimSpace(strings.ToValidUTF8(string(p.stderr), "")); said != "" {
		err = fmt.Errorf("%w\nIts standard error ends with:\n%s", err, said)
	}
	return fmt.Errorf("the objective %w", err)
}

// Close ends the program's input, and stops it if it then goes on.
func (p *Program) Close() {
	p.in.Close()
	p.wait()
	p.stop()
}

func (p *Program) stop() {
	select {
	case <-p.exited:
	default:
		kill(p.cmd.Process)
		<-p.exited
	}
	p.out.Close()
}

// A tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(data []byte) (int, error) {
	const kept = 2000
	*t = append(*t, data...)
	*t = (*t)[max(len(*t)-kept, 0):]
	return len(data), nil
}
