import { invalidRequest, unauthorizedClient } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import { encodeQuery, givenEntries, type Query, withQuery } from '../../core/urls.js'
import type { Navigation } from '../../http/browser-request.js'
import type { RegisteredClient } from '../../identity/clients/registry.js'
import type { Needs } from '../../identity/services.js'
import { isRegisteredUri } from './redirect-uri.js'
import { type ResponseMode, responseModeFor } from './response-types.js'
import { sessionState } from './session-state.js'

/** A verified way back to a client. Until there is one, an error may only be shown (RFC 6749 §4.1.2.1). */
export interface Callback {
  readonly client: RegisteredClient
  readonly redirectUri: string
  readonly mode: ResponseMode
  readonly state: string | undefined
  readonly isOpenId: boolean
}

export function namedClient({ registry }: Needs<'registry'>, params: Params): RegisteredClient {
  const client = registry().clients.get(params.required('client_id'))
  if (!client) throw unauthorizedClient('the client is unknown or disabled')
  return client
}

export function readCallback(services: Needs<'registry' | 'settings'>, params: Params): Callback {
  const client = namedClient(services, params)
  const redirectUri = params.required('redirect_uri')
  if (!isRegisteredUri(client.redirectUris, redirectUri))
    throw invalidRequest('redirect_uri is not registered for this client')
  // Read without checks: the answer to a bad state or scope needs this address too.
  const given = new Map(params.entries().toReversed())
  const state = given.get('state')
  return {
    client,
    redirectUri,
    mode: responseModeFor(params),
    state: state && state.length <= services.settings.limits.state ? state : undefined,
    isOpenId: /(?:^| )openid(?: |$)/.test(given.get('scope') ?? ''),
  }
}

/** `iss` lets a client of several servers tell whose answer this is (RFC 9207). */
export function backToClient(
  { settings }: Needs<'settings'>,
  { client, redirectUri, mode, state, isOpenId }: Callback,
  sessionId: string | undefined,
  answer: Query,
): Navigation {
  const session_state = isOpenId ? sessionState(client.clientId, redirectUri, sessionId) : undefined
  const fields = { ...answer, state, session_state, iss: settings.issuer }
  if (mode === 'form_post') return { kind: 'form-post', url: redirectUri, fields: givenEntries(fields) }
  return {
    kind: 'redirect',
    url: mode === 'query' ? withQuery(redirectUri, fields) : `${redirectUri}#${encodeQuery(fields)}`,
  }
}
