import { closeSession } from '../../accounts/sessions.js'
import { withQuery } from '../../addresses.js'
import type { Services } from '../../services.js'
import { isRegisteredUri } from '../authorize/redirect-uri.js'
import { continuation } from '../continuation.js'
import type { Params } from '../params.js'
import { readIdTokenHint } from '../tokens/verify.js'
import type { Visitor } from '../visitor.js'

/** What is left to do in the browser. */
export interface Logout {
  /** A registered URI, with the client's `state`. */
  readonly returnTo?: string | undefined
  /** The front-channel logout URLs to load first. */
  readonly frames: readonly string[]
}

export const pendingLogout = continuation<Logout>('pending-logout')

export interface LogoutStep {
  readonly logout: Logout
  /** Whether the browser may hold a session that only its user can say to end. */
  readonly mustAsk: boolean
}

/** RP-Initiated Logout §2. A valid hint ends its own session with no question, cookie or none. */
export async function endSession(params: Params, visitor: Visitor, services: Services): Promise<LogoutStep> {
  const { hint, returnTo } = await readRequest(params, visitor, services)
  const logout = { returnTo, frames: [] }
  const { signedIn, mayHideSession } = visitor
  return {
    logout: hint?.sessionId ? await signOut(logout, hint.sessionId, visitor, services) : logout,
    mustAsk: signedIn ? signedIn.session.id !== hint?.sessionId : mayHideSession,
  }
}

/** Whatever cannot be verified is dropped, so that signing out never ends in an error page. */
async function readRequest(params: Params, { note }: Visitor, services: Services) {
  const token = params.optional('id_token_hint')
  const clientId = params.optional('client_id')
  const hint = token === undefined ? undefined : await readIdTokenHint(services, token)
  if (token !== undefined && (!hint || (clientId ?? hint.client.clientId) !== hint.client.clientId)) {
    note({ reason: 'id_token_hint is invalid, or not for this client_id' })
    return {}
  }

  const client = hint?.client ?? services.registry().clients.get(clientId ?? '')
  const uri = params.optional('post_logout_redirect_uri')
  const isRegistered = uri !== undefined && isRegisteredUri(client?.postLogoutRedirectUris ?? [], uri)
  note({
    clientId: client?.clientId,
    reason: uri && !isRegistered ? 'post_logout_redirect_uri is not registered' : undefined,
  })
  return { hint, returnTo: isRegistered ? withQuery(uri, { state: params.optional('state') }) : undefined }
}

/** Ends a session, and adds the frames that tell its apps (Front-Channel Logout §2). */
export async function signOut(
  logout: Logout,
  sessionId: string,
  { note }: Visitor,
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
