import type { RequestContext } from '../../http/page-route.js'
import type { HttpResponse } from '../../http/route.js'
import type { Needs, Services } from '../../http/services.js'
import { needsSecondFactor } from '../../identity/factors/second-factor.js'
import { resumePath, signInOf } from '../../identity/sessions/pending-authorization.js'
import { openSession } from '../../identity/sessions/sessions.js'
import type { Records } from '../../store/index.js'
import type { Authentication, Session } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import type { Destination } from './destination.js'
import { savePendingSecondFactor } from './pending-sign-in.js'

export interface SignIn {
  readonly user: User
  readonly authentication: Authentication
  readonly rememberMe?: boolean | undefined
}

/** Every first factor ends here, once it knows who the user is. If a second is needed, there is no session yet. */
export async function signIn(
  context: RequestContext,
  services: Services,
  { user, authentication, rememberMe }: SignIn,
  destination: Destination,
): Promise<HttpResponse> {
  const { returnUrl, client } = destination
  if (!(await needsSecondFactor(services, user, client)))
    return context.go(
      await completeSignIn(context, services, { user, authentication, rememberMe }, destination),
    )

  savePendingSecondFactor(context, services, { authentication, rememberMe }, destination)
  context.note({ event: 'second factor asked for', sub: user.id, clientId: client?.clientId })
  return context.go(services.urls.url('secondFactor', { returnUrl }))
}

/** Opens the session of a user who has shown all that is needed, and gives the URL to go on to. */
export async function completeSignIn(
  context: RequestContext,
  services: Services,
  { user, authentication, rememberMe }: SignIn,
  { returnUrl, pending, client }: Destination,
): Promise<string> {
  const session = await beginSession(context, services, authentication, {
    rememberMe,
    clientId: client?.clientId,
  })
  context.cookies.set('halfSignIn', undefined)
  context.note({
    event: 'signed in',
    sub: user.id,
    clientId: client?.clientId,
    amr: authentication.amr.join(' '),
  })
  return (
    services.urls.origin +
    (pending ? resumePath(services, { ...pending, signIn: signInOf(session) }) : returnUrl)
  )
}

/** Takes the place of any session that the browser has. */
export async function beginSession(
  context: RequestContext,
  services: Services,
  authentication: Authentication,
  { rememberMe, clientId }: { rememberMe?: boolean | undefined; clientId?: string | undefined } = {},
) {
  const device = { address: context.address, userAgent: context.headers['user-agent']?.slice(0, 300) }
  const session = await openSession(
    services,
    { authentication, device, clientId, rememberMe },
    context.signedIn?.session,
  )
  context.keepSession(session, rememberMe)
  return session
}

/** Saves the session under a new secret, so that a stolen copy of its cookie ends. */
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
