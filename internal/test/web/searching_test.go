package web_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/hubkeep/hubkeep/internal/hubs/keys"

	"github.com/stretchr/testify/require"

	"github.com/hubkeep/hubkeep/internal/test/kit"
)

func TestSearchIgnoresCaseAndAccentsInEveryLocale(t *testing.T) {
	t.Parallel()
	for name, locale := range map[string]string{"plain": "LOCALE 'C'", "turkish": "LOCALE_PROVIDER icu ICU_LOCALE 'tr-TR'"} {
		t.Run(name, func(t *testing.T) {
			w := kit.New(t, kit.InLocale(t, locale))
			hub := w.NewHub()
			api, role := w.API(hub.NewKey(hub.NewRole(9, "all")).Secret), hub.NewRole(1)
			for _, name := range []string{"Stüvel", "IVANOV", "Борис", "İlkay Işık", "Οδυσσεύς", "Groß Łoś", "100% sure_", "100x surely"} {
				account := w.NewAccount()
				require.NoError(t, w.Exec("UPDATE accounts SET name = $1 WHERE id = $2", name, account.ID))
				hub.Add(account, role)
				kit.Must(w.Keys.Create(t.Context(), hub.Owner.Caller, keys.Edit{Name: &name, RoleID: &role.ID}))
			}
			for _, search := range []string{"stuvel", "STÜVEL", "stu\u0308vel", "ivanov", "борис", "БОРИС", "ilkay isik", "ΟΔΥΣΣΕΥΣ", "gross los", "0%", "０％", "e_"} {
				for _, list := range []string{"/members", "/api-keys"} {
					found := api.Call("GET " + kit.Current + list + "?filter[search]=" + url.QueryEscape(search)).Is(http.StatusOK)
					require.Equal(t, "1", found.At("meta.total"), "%s in %s", search, list)
				}
			}
			require.Equal(t, "1", api.Call("GET "+kit.Current+"/activity?filter[search]=stuvel").At("meta.total"))
		})
	}
}
