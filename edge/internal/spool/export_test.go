package spool

// LimitMemory lets a test reach the limit with few messages.
func (s *Spool) LimitMemory(bytes int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.memoryLimit = bytes
}
