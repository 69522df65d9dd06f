package cloudtest

import (
	"bytes"
	"crypto/tls"
	"errors"
	"io"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"github.com/farpulse/farpulse/testkit"
)

// Mail is a decoded e-mail.
type Mail struct {
	To            []string
	Subject, Text string
	Header        mail.Header
}

// MailServer is a real SMTP server on loopback, whose only login is farpulse with the password secret.
type MailServer struct {
	URL string

	t     testing.TB
	mails chan Mail
}

// NewMailServer speaks TLS by its scheme: smtps from the start, and smtp after STARTTLS if it has a certificate.
func NewMailServer(t testing.TB, scheme string, certificate *tls.Certificate) *MailServer {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	OK(t, err)
	m := &MailServer{URL: scheme + "://" + listener.Addr().String(), t: t, mails: make(chan Mail, 100)}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &mailSession{mails: m.mails}, nil }))
	if server.AllowInsecureAuth = certificate == nil; certificate != nil {
		server.TLSConfig = &tls.Config{Certificates: []tls.Certificate{*certificate}}
	}
	if scheme == "smtps" {
		listener = tls.NewListener(listener, server.TLSConfig)
	}
	go func() { _ = server.Serve(listener) }() // it ends with Close
	t.Cleanup(func() { _ = server.Close() })
	return m
}

// Next waits for the next e-mail.
func (m *MailServer) Next() Mail {
	m.t.Helper()
	select {
	case next := <-m.mails:
		return next
	case <-time.After(testkit.Patience):
		m.t.Fatal("no e-mail came")
		return Mail{}
	}
}

type mailSession struct {
	mails    chan<- Mail
	loggedIn bool
	to       []string
}

func (*mailSession) AuthMechanisms() []string { return []string{sasl.Plain} }
func (*mailSession) Logout() error            { return nil }
func (s *mailSession) Reset()                 { s.to = nil }

func (s *mailSession) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if s.loggedIn = user == "farpulse" && password == "secret"; !s.loggedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *mailSession) Mail(string, *smtp.MailOptions) error {
	if !s.loggedIn {
		return smtp.ErrAuthRequired
	}
	return nil
}

func (s *mailSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.to = append(s.to, to)
	return nil
}

func (s *mailSession) Data(data io.Reader) error {
	message, err := mail.ReadMessage(data)
	if err != nil {
		return err
	}
	subject, subjectErr := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	text, textErr := io.ReadAll(quotedprintable.NewReader(message.Body))
	s.mails <- Mail{To: s.to, Subject: subject, Text: string(bytes.ReplaceAll(text, []byte("\r"), nil)), Header: message.Header}
	return errors.Join(subjectErr, textErr)
}
