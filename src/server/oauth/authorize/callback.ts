import { redirectStatusFor } from '../../config/fapi/authorization.js'
import { issuerNameOf } from '../../core/issuer-name.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import { encodeQuery, givenEntries, type Query, withQuery } from '../../core/urls.js'
import type { BrowserRequest, Navigation } from '../../http/browser-request.js'
import { GuidedError } from '../../http/guidance.js'
import { findOrFetchClient, type LookupServices } from '../../identity/clients/fetching-lookup.js'
import { reasonForMissingClient } from '../../identity/clients/missing-client.js'
import type { RegisteredClient } from '../../identity/clients/registry.js'
import { HostUnavailable } from '../../identity/self-registration/documents/failure.js'
import { returnTargetOf } from '../../identity/self-registration/return-target.js'
import { sourceOf } from '../../identity/self-registration/sources.js'
import type { Needs } from '../../identity/services.js'
import { isRegisteredOnLocalhost, isRegisteredUri, nearMiss } from './redirect-uri.js'
import { type ResponseMode, responseModeFor } from './response-types.js'
import { sessionState } from './session-state.js'

/** The verified target of a response. Without one, errors are shown, not redirected (RFC 6749 §4.1.2.1). */
export interface Callback {
  readonly client: RegisteredClient
  readonly redirectUri: string
  readonly mode: ResponseMode
  readonly state: string | undefined
  readonly isOpenId: boolean
}

export async function namedClient(
  services: LookupServices,
  params: Params,
  { address, note }: Partial<Pick<BrowserRequest, 'address' | 'note'>> = {},
): Promise<RegisteredClient> {
  const clientId = params.required('client_id')
  const client = await findOrFetchClient(services, clientId, address).catch((error) => {
    throw error instanceof HostUnavailable ? new GuidedError(error, { situation: 'appUnreachable' }) : error
  })
  if (client) return client
  const reason = await reasonForMissingClient(services.clients, [clientId], note)
  const error = new OAuthError('unauthorized_client', 'the client is unknown or disabled', { reason })
  const source = sourceOf(clientId)
  if (!source) throw error
  throw new GuidedError(error, {
    situation: source === 'registration' ? 'registrationGone' : 'appNotAccepted',
  })
}

function requireRegistered({ redirectUris, selfRegistered }: RegisteredClient, uri: string): void {
  if (isRegisteredUri(redirectUris, uri)) return
  if (selfRegistered && isRegisteredOnLocalhost(redirectUris, uri)) return
  const description = 'redirect_uri is not registered for this client'
  const hint = nearMiss(redirectUris, uri)
  throw new OAuthError('invalid_request', description, { reason: hint && `${description}: ${hint}` })
}

export async function readCallback(
  services: LookupServices,
  params: Params,
  address: string,
): Promise<Callback> {
  const client = await namedClient(services, params, { address })
  const redirectUri = params.required('redirect_uri')
  requireRegistered(client, redirectUri)
  // `state` and `scope` are not validated yet, because an error about them is sent to this callback too.
  const given = new Map(params.entries().toReversed())
  const state = given.get('state')
  return {
    client,
    redirectUri,
    mode: responseModeFor(client, params),
    state: state && state.length <= services.settings.limits.state ? state : undefined,
    isOpenId: /(?:^| )openid(?: |$)/.test(given.get('scope') ?? ''),
  }
}

/**
 * Whether an error may be sent on before the user has seen where to. Anyone can register a redirect URI, which would
 * make this server an open redirector (RFC 9700 §4.11.2). A loopback URI leads to no stranger's site.
 */
export const mayRedirectUnasked = ({ client, redirectUri }: Callback): boolean =>
  !client.selfRegistered || returnTargetOf(redirectUri).kind === 'loopback'

/** The response includes `iss`, so that a client of several servers can tell who sent it (RFC 9207). */
export function authorizationResponse(
  { settings }: Needs<'settings'>,
  { client, redirectUri, mode, state, isOpenId }: Callback,
  sessionId: string | undefined,
  response: Query,
): Navigation {
  const session_state = isOpenId ? sessionState(client.clientId, redirectUri, sessionId) : undefined
  const fields = { ...response, state, session_state, iss: issuerNameOf(settings) }
  if (mode === 'form_post') return { kind: 'form-post', url: redirectUri, fields: givenEntries(fields) }
  return {
    kind: 'redirect',
    status: redirectStatusFor(client),
    url: mode === 'query' ? withQuery(redirectUri, fields) : `${redirectUri}#${encodeQuery(fields)}`,
  }
}
