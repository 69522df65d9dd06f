// Package seeed reads Seeed's 60 GHz modules, live or from a log of their bytes:
// the MR60BHA2, which is Hi-Link's LD6002, and the MR60BHA1, which is MicRadar's
// R60ABD1. Both stream unasked, and neither says what time it is.
//
// Nothing is ever sent to an MR60BHA2: one of its commands, type 3000, leaves it
// waiting for a firmware image. An MR60BHA1 is asked for presence and motion,
// which it otherwise reports only when they change.
//
// The parsers are checked on captured bytes. The driver has not been run on hardware.
package seeed
