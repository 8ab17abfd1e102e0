import { continuation } from '../../core/continuation.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import { withQuery } from '../../core/urls.js'
import type { BrowserRequest } from '../../http/browser-request.js'
import type { Services } from '../../identity/services.js'
import { closeSession } from '../../identity/sessions/sessions.js'
import { isRegisteredUri } from '../authorize/redirect-uri.js'
import { readIdTokenHint } from '../tokens/verify.js'

/** What is left to do in the browser. */
export interface Logout {
  /** A registered URI, with the client's `state`. */
  readonly returnTo?: string | undefined
  /** The front-channel logout URLs to load first. */
  readonly frames: readonly string[]
}

export const pendingLogout = continuation<Logout>('pending-logout')

/** The parameters in the order named, or undefined if one of them is repeated, too long or malformed. */
export function wellFormed(params: Params, { note }: BrowserRequest, ...names: readonly string[]) {
  try {
    return names.map((name) => params.optional(name))
  } catch (error) {
    if (!(error instanceof OAuthError)) throw error
    note({ reason: error.description })
    return undefined
  }
}

export interface LogoutStep {
  readonly logout: Logout
  /** Whether the browser may hold a session that only its user can say to end. */
  readonly mustAsk: boolean
}

/** RP-Initiated Logout §2. A valid hint ends its own session with no question, cookie or none. */
export async function endSession(
  params: Params,
  browser: BrowserRequest,
  services: Services,
): Promise<LogoutStep> {
  const { hint, returnTo } = await readRequest(params, browser, services)
  const logout = { returnTo, frames: [] }
  const { signedIn, mayHideSession } = browser
  return {
    logout: hint?.sessionId ? await signOut(logout, hint.sessionId, browser, services) : logout,
    mustAsk: signedIn ? signedIn.session.id !== hint?.sessionId : mayHideSession,
  }
}

/** Whatever cannot be verified is dropped (§4), so that signing out never ends in an error page. */
async function readRequest(params: Params, browser: BrowserRequest, services: Services) {
  const caller = wellFormed(params, browser, 'id_token_hint', 'client_id')
  if (!caller) return {}
  const [token, clientId] = caller
  const hint = token === undefined ? undefined : await readIdTokenHint(services, token)
  if (token !== undefined && (!hint || (clientId ?? hint.client.clientId) !== hint.client.clientId)) {
    browser.note({ reason: 'id_token_hint is invalid, or not for this client_id' })
    return {}
  }

  const client = hint?.client ?? services.registry().clients.get(clientId ?? '')
  browser.note({ clientId: client?.clientId })
  // The two stand or fall together: an app would refuse a return without its state.
  const [uri, state] = wellFormed(params, browser, 'post_logout_redirect_uri', 'state') ?? []
  if (uri === undefined) return { hint }
  if (isRegisteredUri(client?.postLogoutRedirectUris ?? [], uri))
    return { hint, returnTo: withQuery(uri, { state }) }
  browser.note({
    reason: client
      ? 'post_logout_redirect_uri is not registered'
      : 'post_logout_redirect_uri needs an id_token_hint or a known client_id',
  })
  return { hint }
}

/** Ends a session, and adds the frames that tell its apps (Front-Channel Logout §2). */
export async function signOut(
  logout: Logout,
  sessionId: string,
  { note }: BrowserRequest,
  services: Services,
): Promise<Logout> {
  const ended = await closeSession(services, sessionId)
  if (!ended) return logout
  note({ event: 'signed out', sub: ended.userId })
  const frames = ended.clientIds.flatMap((clientId) => {
    const client = services.registry().clients.get(clientId)
    if (!client?.frontChannelLogoutUri) return []
    const session = client.frontChannelLogoutSessionRequired
      ? { sid: sessionId, iss: services.settings.issuer }
      : {}
    return withQuery(client.frontChannelLogoutUri, session)
  })
  return { ...logout, frames: [...logout.frames, ...frames] }
}
