// Signs in with openid-client, as it comes. It prints where to go, reads where the browser came back, and prints the claims.
import { createInterface } from "node:readline";
import * as openid from "openid-client";

const [issuer, id, secret, redirect_uri, login_hint] = process.argv.slice(2);
const config = await openid.discovery(new URL(issuer), id, secret, undefined, { execute: [openid.allowInsecureRequests, openid.enableNonRepudiationChecks] });
const pkceCodeVerifier = openid.randomPKCECodeVerifier();
const code_challenge = await openid.calculatePKCECodeChallenge(pkceCodeVerifier);
console.log(openid.buildAuthorizationUrl(config, { redirect_uri, login_hint, scope: "openid email profile", code_challenge, code_challenge_method: "S256" }).href);

for await (const back of createInterface({ input: process.stdin })) {
	const tokens = await openid.authorizationCodeGrant(config, new URL(back), { pkceCodeVerifier, idTokenExpected: true });
	console.log(JSON.stringify({ token: tokens.claims(), user: await openid.fetchUserInfo(config, tokens.access_token, tokens.claims().sub) }));
	process.exit();
}
