package program

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// A matcher holds what is needed to tell an answer from other output.
//
// An object with values is an answer. A bare list may also be a debugging print, so it is held
// until the program has finished with the request. To see when that is, the first byte of the next
// request is sent ahead: the program reads it only when it wants more work. Requests need no id
// for this, so a program reads the same bytes as it always has.
type matcher struct {
	answersInLists bool // a list has proved to be an answer, so later ones are not held
	printsLists    bool // a list has proved to be a print, and the answer was an object
	probed         bool // the first byte of the next request has been sent
	period, points int  // of the latest request
}

// probeInterval is the time between two looks at the program's input while a list is held.
const probeInterval = 20 * time.Millisecond

// Evaluate sends one batch. It returns [ErrChanged] if the program announces a change.
func (p *Program) Evaluate(points [][]float64, period int) (Answer, error) {
	var answer Answer
	r, err := p.exchange(points, period)
	if err == nil {
		answer, err = r.answer(len(points))
	}
	if err != nil && !errors.Is(err, ErrChanged) {
		return Answer{}, p.fail(err)
	}
	return answer, err
}

func (p *Program) exchange(points [][]float64, period int) (reply, error) {
	request, err := json.Marshal(map[string]any{"points": p.Categories.Points(points), "period": period})
	if err == nil {
		err = p.drain()
	}
	if err != nil {
		return reply{}, err
	}
	if p.probed {
		request = request[1:]
	}
	request = append(request, '\n')
	p.period, p.points, p.probed = period, len(points), false
	// A write blocks while the program does not read. If it has ended, its output gives the better error.
	go p.in.Write(request) //nolint:errcheck
	r, err := p.await()
	if err == nil && r.form == list {
		err = p.drain()
	}
	return r, err
}

// drain takes the lines that have arrived while no request is open.
func (p *Program) drain() error {
	for range len(p.lines) { // More may arrive without end.
		if err := p.unasked(<-p.lines); err != nil {
			return err
		}
	}
	return nil
}

// unasked passes on a line that no request waits for, unless it could be the answer to the latest one.
func (p *Program) unasked(line []byte) error {
	r := parse(line)
	fits := p.points > 0 && len(r.fields.Values) == p.points
	if fits && (r.form == object || r.form == list && p.answersInLists) {
		return unmatched(line)
	}
	p.pass(r)
	return nil
}

func unmatched(line []byte) error {
	return fmt.Errorf(`%w: %.100q. Answer once, with {"values": [...]}, and print other numbers to standard error`, ErrUnmatched, line)
}

func (p *Program) pass(replies ...reply) {
	for _, r := range replies {
		if p.Chatter != nil {
			p.Chatter(r.line)
		}
	}
}

// await returns the answer to the request that was just sent.
func (p *Program) await() (reply, error) {
	var late, look <-chan time.Time
	if p.Timeout > 0 {
		late = time.After(p.Timeout)
	}
	var held []reply
	var last []byte
	finished := false
	for {
		select {
		case <-p.ctx.Done():
			return reply{}, p.ctx.Err()
		case <-late:
			return reply{}, p.timedOut(last)
		case <-look:
			// After the program has finished, one more interval lets its last lines arrive.
			if finished && len(p.lines) == 0 && unread(p.out) == 0 {
				return p.choose(held)
			}
			finished = p.probe()
			look = time.After(probeInterval)
		case line, open := <-p.lines:
			if !open && held != nil && p.wait() && (finished || p.cmd.ProcessState.Success()) {
				return p.choose(held)
			}
			if !open {
				p.pass(held...)
				return reply{}, p.ended()
			}
			switch r := parse(line); {
			case r.form == object:
				p.printsLists = p.printsLists || held != nil && !p.answersInLists && !r.fields.Changed
				p.pass(held...)
				return r, nil
			case r.form == chatter || p.printsLists:
				p.pass(r)
			case p.answersInLists && len(r.fields.Values) == p.points:
				p.pass(held...)
				return r, nil
			case held == nil:
				look = time.After(probeInterval)
				fallthrough
			default:
				held = p.hold(held, r)
			}
			last = line
		}
	}
}

// hold adds a list to the held ones, and passes on one that choose could no longer take.
// That needs only the first two that fit the request, and the last.
func (p *Program) hold(held []reply, r reply) []reply {
	if last := len(held) - 1; last == 2 || last >= 0 && len(held[last].fields.Values) != p.points {
		p.pass(held[last])
		held = held[:last]
	}
	return append(held, r)
}

// probe reports whether the program has come back for its next request.
func (p *Program) probe() bool {
	if unread(p.childIn) > 0 {
		return false
	}
	if p.probed {
		return true
	}
	p.probed = true
	_, _ = p.in.WriteString("{") // If the program has ended, its output ends too.
	return false
}

// choose returns the one list that fits the request.
func (p *Program) choose(held []reply) (reply, error) {
	chosen, found := len(held)-1, false
	for i, r := range held {
		if len(r.fields.Values) != p.points {
			continue
		}
		if found {
			return reply{}, unmatched(r.line)
		}
		chosen, found = i, true
	}
	p.answersInLists = true
	p.pass(held[:chosen]...)
	p.pass(held[chosen+1:]...)
	return held[chosen], nil
}

func (p *Program) timedOut(last []byte) error {
	err := fmt.Errorf("gave no answer within %v (flush its output after each line, or raise --timeout)", p.Timeout)
	if last != nil {
		err = fmt.Errorf(`%w. Its last line was %.100q, not {"values": [...]}`, err, last)
	}
	return err
}
