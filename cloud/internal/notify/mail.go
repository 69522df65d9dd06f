package notify

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/url"
	"strconv"

	"github.com/wneessen/go-mail"

	"github.com/farpulse/farpulse/shared/rules"
)

const submissionPort, implicitTLSPort = 587, 465

func (o *Outbox) sendMail(ctx context.Context, c Channel, to string, m Message) error {
	message := mail.NewMsg(mail.WithNoDefaultUserAgent())
	if err := errors.Join(message.FromFormat("Farpulse", c.From), message.To(to)); err != nil {
		return refusal{err}
	}
	message.Subject(m.Title)
	message.SetGenHeader("Auto-Submitted", "auto-generated")
	if m.Urgency == rules.Critical {
		message.SetImportance(mail.ImportanceHigh)
	}
	if m.ackURL != "" {
		m.Text += "\n\nAcknowledge: " + m.ackURL
	}
	message.SetBodyString(mail.TypeTextPlain, m.Text+"\n")
	client, err := o.mailClient(ctx, c)
	if err != nil {
		return refusal{err}
	}
	err = client.DialAndSendWithContext(ctx, message)
	if message.IsDelivered() { // whatever became of the goodbye
		return nil
	}
	if failure, ok := errors.AsType[*mail.SendError](err); ok && failure.ErrorCode()/100 == 5 {
		return refusal{err}
	}
	return err
}

func (o *Outbox) mailClient(ctx context.Context, c Channel) (*mail.Client, error) {
	server, err := url.Parse(c.URL)
	if err != nil {
		return nil, withoutURL(err)
	}
	host, port, policy, implicit := server.Hostname(), submissionPort, mail.TLSMandatory, server.Scheme == "smtps"
	security := &tls.Config{ServerName: host, RootCAs: o.Roots}
	switch {
	case implicit:
		port, policy = implicitTLSPort, mail.NoTLS // it is encrypted before SMTP begins
	case o.Guard.allowsPlainText(host):
		// A relay on this machine seldom has a certificate that anyone has signed.
		policy, security.InsecureSkipVerify = mail.TLSOpportunistic, isLoopback(host)
	}
	if given, err := strconv.Atoi(server.Port()); err == nil {
		port = given
	}
	dial := func(dialCtx context.Context, network, address string) (net.Conn, error) {
		conn, err := o.Guard.dial(dialCtx, network, address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { _ = conn.Close() }) // the library would give each command a timeout of its own
		if implicit {
			return tls.Client(conn, security), nil
		}
		return conn, nil
	}
	options := []mail.Option{mail.WithPort(port), mail.WithTLSPolicy(policy), mail.WithTLSConfig(security), mail.WithDialContextFunc(dial), mail.WithTimeout(2 * o.Timeout)}
	if c.Username != "" {
		options = append(options, mail.WithUsername(c.Username), mail.WithPassword(c.Secret),
			mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlain, mail.SMTPAuthLogin, mail.SMTPAuthSCRAMSHA256, mail.SMTPAuthCramMD5))
	}
	return mail.NewClient(host, options...)
}
