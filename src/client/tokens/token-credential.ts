import type { Credential, Proof } from '../core/credential.js'
import type { TokenCache } from './cache.js'
import type { TokenEndpoint } from './endpoint.js'
import type { TokenOptions } from './options.js'
import type { AccessToken } from './token-response.js'

/**
 * A credential that gets access tokens from an authority, and renews them.
 *
 * Calls that overlap share one token request, and a failure is not kept. A call within `renewBeforeMs` of the expiry
 * starts a renewal in the background. If that fails, the token serves until just before it expires. A token without
 * `expires_in` is kept for 5 minutes. Clients that are given the same credential share its token, but two credentials
 * share one only through a store.
 */
export interface TokenCredential extends Credential {
  /** Returns the current token, and fetches or renews it if needed. It rejects with a `ClientError`. */
  token(): Promise<AccessToken>
}

/** Attaches a token from the cache that `cacheFor` returns for each call. */
export function tokenCredential(
  { certificate }: TokenOptions,
  { dpop }: TokenEndpoint,
  cacheFor: () => TokenCache | Promise<TokenCache>,
): TokenCredential {
  return {
    // RFC 8705 §3: a bound token works only over a connection with the same certificate.
    transport: certificate?.transport,
    close: async () => certificate?.close?.(),

    async token() {
      const { accessToken, tokenType, expiresAt, scopes } = await (await cacheFor()).current()
      return { accessToken, tokenType, expiresAt, scopes }
    },

    async prove({ method, url }): Promise<Proof> {
      const cache = await cacheFor()
      const tokens = await cache.current()
      const authorization = `${tokens.tokenType} ${tokens.accessToken}`
      const discard = () => cache.discard(tokens)
      if (!dpop) return { headers: { authorization }, discard }

      return {
        headers: { authorization, dpop: await dpop.proof(method, url, tokens.accessToken) },
        discard,
        // RFC 9449 §9: the token is good, and only the proof must be made again.
        needsRetry: ({ status, headers }) =>
          dpop.noteNonce('api', url, headers) &&
          status === 401 &&
          /\buse_dpop_nonce\b/.test(headers.get('www-authenticate') ?? ''),
      }
    },
  }
}
