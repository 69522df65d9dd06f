// Package ti reads TI's mmWave radars over their two serial ports, and logs of the data port.
//
// It knows three firmwares of the xWR1443, 1642, 1843 and 6843: the vital-signs
// lab, vital signs with people tracking, and the out-of-box demo of SDK 1 to 3.
// It has never been run on hardware; docs/radars/ti.md says what was checked on real bytes.
package ti
