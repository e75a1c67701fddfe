package admin

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestTheClientSecretIsReadFromItsFile(t *testing.T) {
	settings := Settings{SecretFiles: SecretFiles{OIDCClientSecretFile: kit.NewShell(t).File("secret", "hunter2\n")}}
	require.NoError(t, settings.readSecrets())
	require.Equal(t, "hunter2", settings.OIDCClientSecret)
}

func TestBehindAProductOnlyTheOperatorCreatesHubs(t *testing.T) {
	for flags, want := range map[ProductFlags]bool{
		{}: false, {ProductURL: "https://app.example.com"}: true, {ProductURL: "https://app.example.com", HubCreation: "anyone"}: false, {HubCreation: "operator"}: true,
	} {
		require.Equal(t, want, kit.Must(flags.product()).OperatorCreatesHubs, flags)
	}
}

func TestTheDoctorJudgesTheClock(t *testing.T) {
	for skew, want := range map[time.Duration]string{time.Second: "ok It is within", 5 * time.Second: "warning It is 5s ahead", -time.Minute: "failed It is 1m0s behind"} {
		outcome := judgeSkew(skew)
		require.Contains(t, outcome.Status+" "+outcome.Detail, want)
	}
}
