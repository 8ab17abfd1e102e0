import type { RequestContext } from '../../http/page-route.js'
import type { Needs, Services } from '../../http/services.js'
import type { AcceptedSignIn } from '../../identity/requirements/index.js'
import { closeSession } from '../../identity/sessions/sessions.js'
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
 * the session keeps its id, so that its apps are still notified when it ends.
 */
export async function openSession(
  context: RequestContext,
  services: Services,
  { authentication }: AcceptedSignIn,
  { clientId, rememberMe }: SessionOptions = {},
): Promise<Session> {
  const earlier = context.signedIn?.session
  const device = { address: context.address, userAgent: context.headers['user-agent']?.slice(0, 300) }
  const { store, settings, clock } = services
  const { sessionLifetime, rememberMeLifetime } = settings.accounts
  const expiresAt = clock() + Math.max(sessionLifetime, rememberMe ? rememberMeLifetime : 0) * 1000
  const isSameUser = earlier?.authentication.userId === authentication.userId
  if (earlier && !isSameUser) await closeSession(services, earlier.id)

  const opened = await store.transaction(async ({ sessions, audit }) => {
    const renewed = isSameUser
      ? await sessions.renew(earlier.id, authentication, expiresAt, device)
      : undefined
    const session = renewed ?? (await sessions.open(authentication, expiresAt, device))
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
  { id, authentication, expiresAt, device }: Session,
): Promise<void> {
  const { sessionLifetime, rememberMeLifetime } = settings.accounts
  const isRemembered =
    rememberMeLifetime > sessionLifetime && expiresAt - authentication.time >= rememberMeLifetime * 1000
  context.keepSession(await store.sessions.renew(id, authentication, expiresAt, device), isRemembered)
}
