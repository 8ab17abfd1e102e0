import { anyone } from '../../../policy/index.js'
import { isOwnForm } from '../../http/csrf.js'
import { pageRoute, type Visit } from '../../http/page-route.js'
import type { Answer, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { checkPasskey } from '../../identity/factors/check-passkey.js'
import { passkeysWork, requestOptions } from '../../identity/factors/passkey-options.js'
import { withSecondFactor } from '../../identity/factors/second-factor.js'
import { signInNow } from '../../identity/sessions/sessions.js'
import { findUserById } from '../../identity/users/directory.js'
import { type Destination, destinationOf } from '../../oauth/interaction/destination.js'
import { completeSignIn } from '../../oauth/interaction/sign-in.js'
import { type PasskeySignInData, passkeySignInPage } from './passkey-page.js'

export function passkeySignInRoutes(services: Services): Route[] {
  if (!passkeysWork(services)) return []
  return [
    pageRoute(services, {
      name: 'passkeySignIn',
      methods: ['GET', 'HEAD', 'POST'],
      policy: anyone,
      // Like the sign-in form, it checks the token itself, to offer another try rather than an error.
      acceptsAnyPost: true,
      handle: (visit) => signInWithPasskey(visit, visit.services),
    }),
  ]
}

const signInForm = (visit: Visit, services: Services, { returnUrl }: Destination): PasskeySignInData => ({
  action: services.addresses.path('passkeySignIn'),
  hidden: { csrf: visit.browserToken(), returnUrl },
  options: requestOptions(services, visit.browserToken()),
})

/** What the sign-in page needs to offer a passkey, where one can work. */
export const passkeyOffer = async (
  visit: Visit,
  services: Services,
  destination: Destination,
): Promise<PasskeySignInData | undefined> =>
  passkeysWork(services) ? signInForm(visit, services, destination) : undefined

/** A passkey that verifies its user is two factors by itself: the device, and its PIN or fingerprint. */
async function signInWithPasskey(visit: Visit, services: Services): Promise<Answer> {
  const { addresses } = services
  const destination = destinationOf(visit, services)
  const loginUrl = addresses.url('login', { returnUrl: destination.returnUrl })
  if (visit.method !== 'POST') return visit.go(loginUrl)

  function refuse(reason: string) {
    visit.note({ event: 'sign-in failed', reason })
    return visit.show(passkeySignInPage({ ...signInForm(visit, services, destination), loginUrl }), 400)
  }
  const browser = visit.browserToken()
  if (!isOwnForm(visit, addresses.origin, visit.typed('csrf'), browser))
    return refuse('form expired or foreign')
  const check = await checkPasskey(services, visit.typed('credential'), { browser })
  if (check.outcome === 'refused') return refuse(check.reason)
  const user = await findUserById(services, check.userId)
  if (!user || user.disabled) return refuse('user deleted or disabled')

  const authentication = withSecondFactor(signInNow(services, user, 'local', []), check.method)
  return visit.go(await completeSignIn(visit, services, { user, authentication }, destination))
}
