package spool

// maxMemoryBytes bounds the messages that a disk which is full or stalled has not taken.
const maxMemoryBytes = 16 << 20

// shrink keeps to the limits. What can never be sent goes first, then the oldest phase, then the oldest readings.
func (s *Spool) shrink() {
	over := func() bool { return s.state.Bytes > s.maxBytes && s.damage == nil }
	for _, stream := range s.state.Streams {
		s.dropWhile(over, stream, 1, stream.Dating.lastUndated())
	}
	s.shed(over, func(*stream) uint64 { return 1 })
	s.shed(func() bool { return s.memoryBytes > s.memoryLimit }, func(stream *stream) uint64 { return stream.filed + 1 })
}

func (s *Spool) shed(over func() bool, first func(*stream) uint64) {
	if !over() {
		return
	}
	for _, stream := range s.state.Streams {
		s.dropPhaseWhile(over, stream, first(stream))
	}
	for _, stream := range s.state.Streams {
		s.dropWhile(over, stream, first(stream), stream.Seq)
	}
}

func (s *Spool) dropPhaseWhile(over func() bool, stream *stream, first uint64) {
	for seq := range stream.Waiting.from(max(first, stream.PhaseDroppedTo+1)) {
		if seq > stream.LastWithPhase || !over() {
			return
		}
		if found, _ := s.read(stream, seq); found.phase != nil {
			s.state.DroppedPhase++
			if _, inMemory := s.memory[key{stream.Number, seq}]; inMemory {
				s.remember(stream, seq, entry{message: found.message, added: found.added})
			} else {
				s.state.Bytes -= storedSize(found.phase)
			}
		}
		if first == 1 { // or else the file keeps older phase
			stream.PhaseDroppedTo = seq
		}
	}
}

func (s *Spool) dropWhile(over func() bool, stream *stream, first, last uint64) {
	for seq := range stream.Waiting.from(first) {
		if seq > last || !over() {
			return
		}
		s.drop(stream, seq)
	}
}

func (s *Spool) drop(stream *stream, seq uint64) {
	stream.Dropped++
	s.state.DroppedMessages++
	s.remove(stream, seq)
}
