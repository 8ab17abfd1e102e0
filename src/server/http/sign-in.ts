import { openSession } from '../accounts/sessions.js'
import { resumePath, signInOf } from '../protocol/authorize/pending.js'
import type { Services } from '../services.js'
import type { Authentication } from '../store/sessions.js'
import type { User } from '../store/users.js'
import type { Destination } from './destination.js'
import type { Visit } from './page-route.js'
import type { Answer } from './route.js'

export interface SignIn {
  readonly user: User
  readonly authentication: Authentication
  readonly rememberMe?: boolean | undefined
}

/** Every way of signing in ends here, once it knows who the user is. */
export async function signIn(
  visit: Visit,
  services: Services,
  { user, authentication, rememberMe }: SignIn,
  destination: Destination,
): Promise<Answer> {
  const { returnUrl, pending, client } = destination
  const device = { address: visit.address, userAgent: visit.headers['user-agent']?.slice(0, 300) }
  const session = await openSession(services, { authentication, device, rememberMe }, visit.signedIn?.session)
  visit.keepSession(session, rememberMe)
  visit.note({ event: 'signed in', sub: user.id, clientId: client?.clientId })
  return visit.go(
    services.addresses.origin +
      (pending ? resumePath(services, { ...pending, signIn: signInOf(session) }) : returnUrl),
  )
}
