import type { Visit } from '../../http/page-route.js'
import type { Answer } from '../../http/route.js'
import type { Needs, Services } from '../../http/services.js'
import { needsSecondFactor } from '../../identity/factors/second-factor.js'
import { resumePath, signInOf } from '../../identity/sessions/pending-authorization.js'
import { openSession } from '../../identity/sessions/sessions.js'
import type { Records } from '../../store/index.js'
import type { Authentication, Session } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import type { Destination } from './destination.js'
import { keepHalfSignIn } from './pending-second-factor.js'

export interface SignIn {
  readonly user: User
  readonly authentication: Authentication
  readonly rememberMe?: boolean | undefined
}

/** Every first factor ends here, once it knows who the user is. If a second is needed, there is no session yet. */
export async function signIn(
  visit: Visit,
  services: Services,
  { user, authentication, rememberMe }: SignIn,
  destination: Destination,
): Promise<Answer> {
  const { returnUrl, client } = destination
  if (!(await needsSecondFactor(services, user, client)))
    return visit.go(await completeSignIn(visit, services, { user, authentication, rememberMe }, destination))

  keepHalfSignIn(visit, services, { authentication, rememberMe }, destination)
  visit.note({ event: 'second factor asked for', sub: user.id, clientId: client?.clientId })
  return visit.go(services.addresses.url('secondFactor', { returnUrl }))
}

/** Opens the session of a user who has shown all that is needed, and gives the URL to go on to. */
export async function completeSignIn(
  visit: Visit,
  services: Services,
  { user, authentication, rememberMe }: SignIn,
  { returnUrl, pending, client }: Destination,
): Promise<string> {
  const session = await beginSession(visit, services, authentication, {
    rememberMe,
    clientId: client?.clientId,
  })
  visit.cookies.set('halfSignIn', undefined)
  visit.note({
    event: 'signed in',
    sub: user.id,
    clientId: client?.clientId,
    amr: authentication.amr.join(' '),
  })
  return (
    services.addresses.origin +
    (pending ? resumePath(services, { ...pending, signIn: signInOf(session) }) : returnUrl)
  )
}

/** Takes the place of any session that the browser has. */
export async function beginSession(
  visit: Visit,
  services: Services,
  authentication: Authentication,
  { rememberMe, clientId }: { rememberMe?: boolean | undefined; clientId?: string | undefined } = {},
) {
  const device = { address: visit.address, userAgent: visit.headers['user-agent']?.slice(0, 300) }
  const session = await openSession(
    services,
    { authentication, device, clientId, rememberMe },
    visit.signedIn?.session,
  )
  visit.keepSession(session, rememberMe)
  return session
}

/** Saves the session under a new secret, so that a stolen copy of its cookie ends. */
export async function replaceSecret(
  visit: Visit,
  { store, settings }: Needs<'settings'> & { readonly store: Records },
  { id, authentication, expiresAt, device }: Session,
): Promise<void> {
  const { sessionLifetime, rememberMeLifetime } = settings.accounts
  const isRemembered =
    rememberMeLifetime > sessionLifetime && expiresAt - authentication.time >= rememberMeLifetime * 1000
  visit.keepSession(await store.sessions.renew(id, authentication, expiresAt, device), isRemembered)
}
