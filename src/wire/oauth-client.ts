import * as oauth from 'oauth4webapi'
import type { Metadata } from './discovery.js'

export type SecretMethod = 'client_secret_basic' | 'client_secret_post'

export interface ConnectionOptions {
  readonly server: oauth.AuthorizationServer
  readonly client: oauth.Client
  /** A public client has none. */
  readonly clientSecret: string | undefined
  readonly method: SecretMethod
  /** Sends each request. It must limit time and size, and follow no redirect. */
  send(url: string, init: oauth.CustomFetchOptions<string, URLSearchParams | undefined>): Promise<Response>
}

/** Chooses HTTP Basic, which RFC 6749 §2.3.1 prefers, unless the server lists only the other method. */
export function secretMethodOf({ document }: Metadata): SecretMethod {
  const listed = [document.token_endpoint_auth_methods_supported].flat()
  const postOnly = listed.includes('client_secret_post') && !listed.includes('client_secret_basic')
  return postOnly ? 'client_secret_post' : 'client_secret_basic'
}

/** Prepares the arguments that `oauth4webapi` needs to call an authorization server as its client. */
export function createConnection({ server, client, clientSecret, method, send }: ConnectionOptions) {
  const withSecret = method === 'client_secret_post' ? oauth.ClientSecretPost : oauth.ClientSecretBasic
  const authentication = clientSecret === undefined ? oauth.None() : withSecret(clientSecret)
  // Discovery or the config's rules have already refused plain http where it is not allowed.
  const options = { [oauth.customFetch]: send, [oauth.allowInsecureRequests]: true }

  return {
    server,
    client,
    authentication,
    options,
    /** Sends a request to the token endpoint (RFC 6749 §3.2), and returns the response unchecked. */
    requestTokens: (
      grantType: string,
      params: Record<string, string>,
      headers: Record<string, string> = {},
    ) =>
      oauth.genericTokenEndpointRequest(server, client, authentication, grantType, params, {
        ...options,
        headers,
      }),
  }
}
