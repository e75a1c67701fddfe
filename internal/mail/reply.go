package mail

import (
	"net/textproto"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// reply is a refusal by the mail server.
type reply struct {
	code int
	// status is the enhanced code of RFC 3463, like 5.7.1. Not every server sends one.
	status string
	// text is in lower case, and has no email address or domain, so that no recipient can sway how it is read.
	text string
}

var (
	statusPattern = regexp.MustCompile(`^[245]\.\d{1,3}\.\d{1,3}\b`)
	emailPattern  = regexp.MustCompile(`<[^>]*>|\S+[@.]\w\S*`)

	// Postfix and Exim keep back what they have against a client until it names a recipient, and only their words tell.
	greetingWords = regexp.MustCompile(`\b(helo|ehlo)\b`)
	senderWords   = regexp.MustCompile(`\bsender (address|domain|verif|rejected|refused|denied|(is )?not)`)
	policyWords   = regexp.MustCompile(`relay|rcpthosts|auth|log ?in|tls|denied|permitted|allowed|block|banned|listed|spam|policy|limit|client host`)
	quotaWords    = regexp.MustCompile(`(daily|hourly|monthly|send(ing|er)?|message|submission|relay) (quota|limit|rate)|rate.?limit|throttl|too (much mail|many (messages|e?mails))`)
	mailboxWords  = regexp.MustCompile(`mailbox|inbox|over quota|receiving|size|unverified|undeliverable`)
)

func readReply(refusal *textproto.Error) reply {
	// Microsoft 365 says it in one long word with dots, which would pass for a domain.
	text := strings.Replace(refusal.Msg, "STOREDRV.Submission.Exception:SubmissionQuotaExceededException", " submission quota ", 1)
	text = emailPattern.ReplaceAllString(strings.ToLower(text), "")
	return reply{code: refusal.Code, status: statusPattern.FindString(refusal.Msg), text: text}
}

// codes is all of a reply that members see.
func (r reply) codes() string { return strings.TrimSpace(strconv.Itoa(r.code) + " " + r.status) }

func (r reply) isTemporary() bool { return r.code/100 == 4 }

// isClosing means that the server is taking no mail from Hubkeep for now.
func (r reply) isClosing() bool { return r.code == 421 }

// isQuota means that Hubkeep has sent too much for now, and not that the recipient has got too much.
func (r reply) isQuota(at stage) bool {
	ofRecipient := strings.HasSuffix(r.status, ".2.1") || strings.HasSuffix(r.status, ".2.2") || mailboxWords.MatchString(r.text)
	return !ofRecipient && (quotaWords.MatchString(r.text) || at != atRecipient && strings.Contains(r.text, "quota"))
}

func (r reply) blamesGreeting() bool { return greetingWords.MatchString(r.text) }

func (r reply) blamesSender() bool {
	return r.status == "5.1.7" || r.status == "5.1.8" || senderWords.MatchString(r.text)
}

// blamesRecipient means that the mailbox is unknown, malformed or closed, so that no setting would help.
func (r reply) blamesRecipient(at stage) bool {
	switch {
	case r.code/100 != 5 || at < atRecipient || r.blamesGreeting() || r.blamesSender():
		return false
	case slices.Contains([]string{"5.1.1", "5.1.2", "5.1.3", "5.1.4", "5.1.6", "5.1.10"}, r.status):
		return true
	case at != atRecipient: // After the content, "mailbox full" and the like may be about the sender's.
		return false
	case r.status == "5.2.1" || r.status == "5.2.2":
		return true
	case r.status == "5.4.1" || r.status == "5.5.2":
		return strings.Contains(r.text, "recipient address rejected")
	case r.status == "" || r.status == "5.0.0" || r.status == "5.1.0":
		return slices.Contains([]int{501, 550, 551, 553, 556}, r.code) && !policyWords.MatchString(r.text)
	default:
		return false
	}
}
