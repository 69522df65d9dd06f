// Package xethru reads Novelda's X4 pulse radars: the X4M200, which has a
// breathing profile of its own, and the X4M03, which gives only raw frames. It
// drives them over USB or a UART, and reads logs of their bytes and XeThru
// Explorer's recordings.
//
// The baseband records are checked on real recordings. The serial protocol
// follows Novelda's application note XTAN-11 and the XEP firmware's source, and
// has been checked neither on captured bytes nor on hardware.
package xethru
