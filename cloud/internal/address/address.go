// Package address cleans the addresses at which people are reached, or says what is wrong with them.
package address

import (
	"net/mail"
	"regexp"
	"strings"

	"github.com/farpulse/farpulse/cloud/internal/registry"
)

// Email takes a bare address.
func Email(text *string) error {
	const maxBytes = 254
	*text = strings.TrimSpace(*text)
	if parsed, err := mail.ParseAddress(*text); err != nil || parsed.Address != *text || len(*text) > maxBytes {
		return registry.Refuse("%.64q is not an e-mail address such as nurse@example.org", *text)
	}
	return nil
}

// Phone takes an international number, and drops what groups its digits.
func Phone(text *string) error {
	number := strings.NewReplacer("(0)", "", " ", "", "\u00a0", "", "-", "", "(", "", ")", "", ".", "").Replace(*text)
	if !regexp.MustCompile(`^\+[1-9][0-9]{6,14}$`).MatchString(number) {
		return registry.Refuse("%.32q is not a phone number with its country code, such as +44 20 7946 0000", *text)
	}
	*text = number
	return nil
}

// Topic takes the name of an ntfy topic.
func Topic(text *string) error {
	if *text = strings.TrimSpace(*text); !regexp.MustCompile(`^[-_A-Za-z0-9]{1,64}$`).MatchString(*text) {
		return registry.Refuse("%.64q is not an ntfy topic: give 1 to 64 letters, digits, _ or -", *text)
	}
	return nil
}
