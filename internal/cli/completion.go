package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"time"

	"github.com/alecthomas/kong"
	"github.com/posener/complete"
	"github.com/willabides/kongplete"
)

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

func (completionCommand) Help() string {
	return Examples(`eval "$(hubkeep completion bash)"`, "hubkeep completion fish | source")
}

// Each script makes the shell run hubkeep with the line so far in COMP_LINE.
var completionScripts = map[string]string{
	"bash": "complete -o default -C hubkeep hubkeep",
	"zsh":  "autoload -U +X bashcompinit && bashcompinit\ncomplete -o default -C hubkeep hubkeep",
	"fish": "complete -c hubkeep -a '(COMP_LINE=(commandline -cp) hubkeep)'",
}

func (c *completionCommand) Run() error {
	_, err := fmt.Println(completionScripts[c.Shell])
	return err
}

// Complete answers a shell that asks for completions, and exits. Otherwise it does nothing.
func Complete(parser *kong.Kong) {
	kongplete.Complete(parser,
		kongplete.WithPredictor("capability", fromServer((*session).capabilities)),
		kongplete.WithPredictor("team", fromServer(func(s *session) (identifiers []string, err error) {
			teams, err := s.teams(nil)
			for _, team := range teams {
				identifiers = append(identifiers, team.Identifier)
			}
			return identifiers, err
		})),
		kongplete.WithPredictor("role", fromServer(func(s *session) (identifiers []string, err error) {
			roles, err := s.allRoles()
			for _, role := range roles {
				identifiers = append(identifiers, role.Identifier)
			}
			return identifiers, err
		})))
}

// fromServer offers nothing when the server is slow or there is no key: a prompt must not hang.
func fromServer(fetch func(*session) ([]string, error)) complete.Predictor {
	return complete.PredictFunc(func(complete.Args) []string {
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
		defer cancel()
		endpoint := Endpoint{URL: cmp.Or(os.Getenv("HUBKEEP_URL"), defaultURL), KeyFile: os.Getenv("HUBKEEP_API_KEY_FILE")}
		s, err := endpoint.connect(ctx)
		if err != nil {
			return nil
		}
		words, _ := fetch(s)
		return words
	})
}
