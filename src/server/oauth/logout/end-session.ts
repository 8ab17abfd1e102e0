import { continuation } from '../../core/continuation.js'
import { issuerNameOf } from '../../core/issuer-name.js'
import { OAuthError } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import { percentEncoded, withQuery } from '../../core/urls.js'
import type { BrowserRequest } from '../../http/browser-request.js'
import type { Services } from '../../identity/services.js'
import { closeSession } from '../../identity/sessions/ending.js'
import type { KeptSession } from '../../store/repositories/sessions.js'
import { isRegisteredUri, nearMiss } from '../authorize/redirect-uri.js'
import { type IdTokenHint, readIdTokenHint } from '../tokens/verify.js'

/** The steps of a logout that the browser still has to take. */
export interface Logout {
  /** The app that asked for the logout, if it is known. */
  readonly clientId?: string | undefined
  /** This is a registered post-logout redirect URI, with the client's `state` added. */
  readonly returnTo?: string | undefined
  /** The browser loads these front-channel logout URLs first. */
  readonly frames: readonly string[]
}

export const pendingLogout = continuation<Logout>('pending-logout')

/** Returns the parameters in the order given, or undefined if one is repeated, too long or malformed. */
export function tryReadParams(params: Params, { note }: BrowserRequest, ...names: readonly string[]) {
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
  /** This is true if the browser may hold a session that must not end until its user confirms. */
  readonly mustAsk: boolean
}

/** RP-Initiated Logout §2. A valid `id_token_hint` ends its session without asking, even with no cookie. */
export async function endSession(
  params: Params,
  browser: BrowserRequest,
  services: Services,
): Promise<LogoutStep> {
  const { hint, clientId, returnTo } = await readRequest(params, browser, services)
  const logout = { clientId, returnTo, frames: [] }
  const { heldSession, mayHideSession } = browser
  const sessionId = hint && (hint.sessionId ?? oldSessionNamedBy(hint, heldSession))
  return {
    logout: sessionId ? await signOut(logout, sessionId, browser, services) : logout,
    mustAsk: heldSession ? heldSession.id !== sessionId : mayHideSession,
  }
}

/** A refresh token from IdentityServer4 gives ID tokens without a `sid`, so the hint's user and app must name the session. */
function oldSessionNamedBy(
  { subject, client }: IdTokenHint,
  held: KeptSession | undefined,
): string | undefined {
  const isNamed =
    held?.authentication.fromAspNetCookie &&
    held.authentication.userId === subject &&
    held.clientIds.includes(client.clientId)
  return isNamed ? held.id : undefined
}

interface LogoutRequest extends Omit<Logout, 'frames'> {
  readonly hint?: Awaited<ReturnType<typeof readIdTokenHint>>
}

/** Invalid parameters are ignored (§4), so that signing out never ends on an error page. */
async function readRequest(
  params: Params,
  browser: BrowserRequest,
  services: Services,
): Promise<LogoutRequest> {
  const caller = tryReadParams(params, browser, 'id_token_hint', 'client_id')
  if (!caller) return {}
  const [token, clientId] = caller
  const hint = token === undefined ? undefined : await readIdTokenHint(services, token)
  if (token !== undefined && (!hint || (clientId ?? hint.client.clientId) !== hint.client.clientId)) {
    browser.note({ reason: 'id_token_hint is invalid, or not for this client_id' })
    return {}
  }

  const client = hint?.client ?? (await services.clients.find(clientId ?? ''))
  browser.note({ clientId: client?.clientId })
  // Its hint would let it sign the user out of every other app, without asking.
  if (client?.selfRegistered) return {}
  const known = { hint, clientId: client?.clientId }
  // If either is malformed, both are dropped, because an app would refuse a redirect without its state.
  const [sent, state] = tryReadParams(params, browser, 'post_logout_redirect_uri', 'state') ?? []
  if (sent === undefined) return known
  // A registered URI is ASCII, but an app may send a route such as /#/tschüss as it is written.
  const uri = percentEncoded(sent)
  const registered = client?.postLogoutRedirectUris ?? []
  if (isRegisteredUri(registered, uri)) return { ...known, returnTo: withQuery(uri, { state }) }
  browser.note({
    hint: nearMiss(registered, uri),
    reason: client
      ? 'post_logout_redirect_uri is not registered'
      : 'post_logout_redirect_uri needs an id_token_hint or a known client_id',
  })
  return known
}

/** Ends a session, and adds the iframes that notify its apps (Front-Channel Logout §2). */
export async function signOut(
  logout: Logout,
  sessionId: string,
  { note }: BrowserRequest,
  services: Services,
): Promise<Logout> {
  const ended = (await closeSession(services, sessionId)) ?? (await closeOldSession(services, sessionId))
  if (!ended) return logout
  note({ event: 'signed out', sub: ended.userId })
  const clients = await Promise.all(ended.clientIds.map(services.clients.find))
  const frames = clients.flatMap((client) => {
    if (!client?.frontChannelLogoutUri) return []
    const session = client.frontChannelLogoutSessionRequired
      ? { sid: sessionId, iss: issuerNameOf(services.settings) }
      : {}
    return withQuery(client.frontChannelLogoutUri, session)
  })
  return { ...logout, frames: [...logout.frames, ...frames] }
}

/** A hint may name a session of the old server whose cookie has not come here yet, or is arriving just now. */
async function closeOldSession(services: Services, sessionId: string) {
  if (!services.settings.aspNetCookies) return undefined
  await services.store.aspNetSessions.end(sessionId)
  return closeSession(services, sessionId)
}
