// Package wire is the contract between an edge and the cloud: topics,
// messages, signatures and enrolment codes. It does no I/O.
//
// Messages only ever gain fields. A reader ignores the fields it does not know.
package wire
