import * as openid from "openid-client";
import type { Context } from "../../platform/context.ts";
import { ProblemError } from "../../platform/problem.ts";
import { SealError } from "../../platform/secrets.ts";
import type { OidcProvider } from "../../platform/store/models.ts";
import type { Attempt } from "./attempts.ts";
import type { Claims } from "./claims.ts";
import { type Discovery, isPlainHttp } from "./discovery.ts";
import { signInFailure } from "./failures.ts";
import { settingsOf } from "./present.ts";

const SKEW_SECONDS = 60;

/** With the id in it, a sealed secret that is copied to another row does not open. */
export const secretPurpose = (providerId: string): string => `oidc client secret ${providerId}`;

export interface CodeFlow {
  authorizationUrl(provider: OidcProvider, attempt: Attempt): Promise<string>;
  /** Trades the code in the callback's query for verified claims. */
  redeem(provider: OidcProvider, attempt: Attempt, query: string): Promise<Claims>;
}

export function createCodeFlow({ outbound, secrets }: Context, discovery: Discovery): CodeFlow {
  function authOf({ id, client_secret, client_auth }: OidcProvider): openid.ClientAuth {
    if (client_secret === null) return openid.None();
    const method = client_auth === "client_secret_post" ? openid.ClientSecretPost : openid.ClientSecretBasic;
    try {
      return method(secrets.open(client_secret, secretPurpose(id)));
    } catch (error) {
      throw error instanceof SealError ? new ProblemError(409, "secret_unreadable", error.message) : error;
    }
  }

  /** New each time, so that the keys are read again and a rotation holds at once. */
  async function configure(provider: OidcProvider): Promise<openid.Configuration> {
    const server = await discovery.metadata(provider.issuer);
    const client = { [openid.clockTolerance]: SKEW_SECONDS };
    const config = new openid.Configuration(server, provider.client_id, client, authOf(provider));
    config[openid.customFetch] = (url, options) => outbound.fetch(url, options as RequestInit);
    if (isPlainHttp(provider.issuer)) openid.allowInsecureRequests(config);
    // Without this, the library trusts the connection and does not check an ID token's signature.
    openid.enableNonRepudiationChecks(config);
    return config;
  }

  return {
    async authorizationUrl(provider, { redirectUri, state, nonce, verifier }) {
      return openid.buildAuthorizationUrl(await configure(provider), {
        redirect_uri: redirectUri,
        scope: settingsOf(provider).scopes.join(" "),
        state,
        nonce,
        code_challenge: await openid.calculatePKCECodeChallenge(verifier),
        code_challenge_method: "S256",
      }).href;
    },

    async redeem(provider, { redirectUri, state, nonce, verifier }, query) {
      const config = await configure(provider);
      try {
        const tokens = await openid.authorizationCodeGrant(config, new URL(query, redirectUri), {
          expectedState: state,
          expectedNonce: nonce,
          pkceCodeVerifier: verifier,
          idTokenExpected: true,
        });
        const claims = tokens.claims() as openid.IDToken;
        if (claims.email || !config.serverMetadata().userinfo_endpoint) return claims;
        return await openid.fetchUserInfo(config, tokens.access_token, claims.sub);
      } catch (error) {
        throw signInFailure(error);
      }
    },
  };
}
