// Package cw reads continuous-wave and six-port radars whose voltages a
// microcontroller samples and sends on: as lines of text, or as binary pairs.
// Such a stream has no checksum, so each sample is judged by its neighbours.
//
// It has been tested only on simulated samples, and not on hardware.
package cw
