// Package dca1000 reads the raw samples that TI's DCA1000EVM card takes from an
// xWR radar: live over UDP, and from .bin and pcap files.
//
// The card sends a plain run of bytes, so only the radar's .cfg tells where a
// frame ends, and time is the count of bytes. The way of the data is
//
//	packets ─▶ sequencer ─▶ assembler ─▶ raw frame ─▶ decoder ─▶ radar.Frame
//
// The driver has not been run on hardware. docs/radars/dca1000.md says what was checked on real bytes.
package dca1000
