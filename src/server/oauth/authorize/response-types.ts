import type { Client } from '../../config/schema/client.js'
import { invalidRequest, OAuthError, unauthorizedClient } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import { returnTargetOf } from '../../identity/self-registration/return-target.js'

/** Maps each response type, with its words sorted, to the grant type that the client needs for it. */
const grantTypes = new Map([
  ['code', 'authorization_code'],
  ['token', 'implicit'],
  ['id_token', 'implicit'],
  ['id_token token', 'implicit'],
  ['code id_token', 'hybrid'],
  ['code token', 'hybrid'],
  ['code id_token token', 'hybrid'],
])

export const responseTypes = [...grantTypes.keys()]
export const responseModes = ['form_post', 'query', 'fragment'] as const
export type ResponseMode = (typeof responseModes)[number]

export interface ResponseType {
  readonly code: boolean
  readonly idToken: boolean
  readonly token: boolean
}

/**
 * A stranger's site gets its response only in the query. A form would come from our origin, with the user's cookies, so
 * an app on this site could take it for its own. A fragment survives redirects, so any open redirector could pass the
 * code on from the host that the consent page named (RFC 9700 §4.1.2).
 */
const mayChooseMode = ({ selfRegistered }: Client, redirectUri = '') =>
  !selfRegistered || (URL.canParse(redirectUri) && returnTargetOf(redirectUri).kind === 'loopback')

/** Chooses the response mode. It never throws, because an invalid request needs an error response too. */
export function responseModeFor(client: Client, params: Params): ResponseMode {
  const given = new Map(params.entries())
  const asked = given.get('response_mode')
  if (!mayChooseMode(client, given.get('redirect_uri'))) return 'query'
  if (asked === 'form_post' || asked === 'fragment') return asked
  // Tokens never travel in a query (Multiple Response Types §5).
  return given.get('response_type')?.includes('token') ? 'fragment' : 'query'
}

export function readResponseType(client: Client, params: Params): ResponseType {
  params.required('response_type')
  const words = params.words('response_type').sort()
  const grantType = grantTypes.get(words.join(' '))
  if (!grantType) throw new OAuthError('unsupported_response_type', 'response_type is not supported')
  if (!client.allowedGrantTypes.includes(grantType)) {
    throw unauthorizedClient(`this response_type needs the ${grantType} grant, which this client may not use`)
  }
  const mode = params.optional('response_mode')
  if (mode !== undefined && mode !== responseModeFor(client, params)) {
    throw invalidRequest(
      client.selfRegistered
        ? 'response_mode must be query, unless the redirect URI is on loopback'
        : 'response_mode is unknown, or not allowed for this response_type',
    )
  }
  const token = words.includes('token')
  // A token that is issued through the browser cannot be bound to a key.
  if (
    token &&
    (!client.allowAccessTokensViaBrowser || client.requireDPoP || client.certificateBoundAccessTokens)
  ) {
    throw invalidRequest('this client may not receive access tokens through the browser')
  }
  return { code: words.includes('code'), idToken: words.includes('id_token'), token }
}
