import type { RequestContext } from '../../http/page-route.js'
import type { Needs, Services } from '../../http/services.js'
import { deviceOf } from '../../http/session-cookies.js'
import type { AcceptedSignIn } from '../../identity/requirements/index.js'
import { closeSession } from '../../identity/sessions/ending.js'
import { activeUntil, newSessionExpiry } from '../../identity/sessions/lifetimes.js'
import { signInEvent } from '../../platform/audit/sign-ins.js'
import type { Records } from '../../store/index.js'
import type { Session } from '../../store/repositories/sessions.js'

interface SessionOptions {
  /** The audit event names this app, which the user is signing in to. */
  readonly clientId?: string | undefined
  readonly rememberMe?: boolean | undefined
}

/**
 * Opens a session with a new secret, and replaces any session that the browser has. If the user is the same,
 * the session keeps its id even if it has expired, so that its apps are still notified when it ends.
 */
export async function openSession(
  context: RequestContext,
  services: Services,
  { authentication }: AcceptedSignIn,
  { clientId, rememberMe }: SessionOptions = {},
): Promise<Session> {
  const earlier = context.heldSession
  const device = deviceOf(context)
  const expiresAt = newSessionExpiry(services, rememberMe)
  const until = activeUntil(services, expiresAt)
  const isSameUser =
    earlier?.authentication.userId === authentication.userId &&
    earlier.authentication.userVersion === authentication.userVersion
  if (earlier && !isSameUser) await closeSession(services, earlier.id)

  const opened = await services.store.transaction(async ({ sessions, audit }) => {
    const renewed = isSameUser
      ? await sessions.renew(earlier.id, authentication, expiresAt, device, until)
      : undefined
    const session = renewed ?? (await sessions.open(authentication, expiresAt, device, until))
    await audit.record(signInEvent(authentication, clientId, session.id))
    return session
  })
  context.keepSession(opened, rememberMe)
  return opened
}

/** Gives the session a new secret, so that a stolen copy of its cookie stops working. */
export async function replaceSecret(
  context: RequestContext,
  { store, settings }: Needs<'settings'> & { readonly store: Records },
  { id, authentication, expiresAt, device, activeUntil: until }: Session,
): Promise<void> {
  const { sessionLifetime, rememberMeLifetime } = settings.accounts
  const isRemembered =
    rememberMeLifetime > sessionLifetime && expiresAt - authentication.time >= rememberMeLifetime * 1000
  context.keepSession(await store.sessions.renew(id, authentication, expiresAt, device, until), isRemembered)
}
