import { anyone } from '../../../policy/index.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import { checkPasskey } from '../../identity/factors/check-passkey.js'
import { passkeysAvailable, requestOptions } from '../../identity/factors/passkey-options.js'
import { withSecondFactor } from '../../identity/factors/second-factor.js'
import { findDirectory } from '../../identity/ldap/index.js'
import { signInNow } from '../../identity/sessions/sessions.js'
import { findUserById } from '../../identity/users/directory.js'
import { type Destination, destinationOf } from '../../oauth/interaction/destination.js'
import { signIn } from '../../oauth/interaction/sign-in.js'
import { type PasskeySignInData, passkeySignInPage } from './passkey-page.js'

export function passkeySignInRoutes(services: Services): Route[] {
  if (!passkeysAvailable(services)) return []
  return [
    pageRoute(services, {
      name: 'passkeySignIn',
      methods: ['GET', 'HEAD', 'POST'],
      policy: anyone,
      // The handler checks the CSRF token itself, so that it can offer another try instead of an error.
      acceptsAnyPost: true,
      formsOutliveSession: true,
      handle: (context) => signInWithPasskey(context, context.services),
    }),
  ]
}

const asksToBeRemembered = ({ method, typed }: RequestContext, { settings }: Services) =>
  method === 'POST' && settings.accounts.rememberMeLifetime > 0 && typed('rememberMe') !== ''

const signInForm = (
  context: RequestContext,
  services: Services,
  { returnUrl }: Destination,
): PasskeySignInData => ({
  action: services.urls.path('passkeySignIn'),
  // The page's script copies the password form's checkbox into `rememberMe`.
  hidden: {
    csrf: context.formToken(),
    returnUrl,
    rememberMe: asksToBeRemembered(context, services) ? 'yes' : '',
  },
  options: requestOptions(services, context.browserToken()),
})

export const passkeyOffer = async (
  context: RequestContext,
  services: Services,
  destination: Destination,
): Promise<PasskeySignInData | undefined> =>
  passkeysAvailable(services) ? signInForm(context, services, destination) : undefined

/** A passkey that verifies its user is two factors by itself: the device, and its PIN or fingerprint. */
async function signInWithPasskey(context: RequestContext, services: Services): Promise<HttpResponse> {
  const { urls } = services
  const destination = await destinationOf(context, services)
  const loginUrl = urls.url('login', { returnUrl: destination.returnUrl })
  if (context.method !== 'POST') return context.go(loginUrl)

  function refuse(reason: string) {
    context.note({ event: 'sign-in failed', reason })
    return context.show(passkeySignInPage({ ...signInForm(context, services, destination), loginUrl }), 400)
  }
  const browser = context.browserToken()
  if (!context.isOwnForm()) return refuse('form expired or foreign')
  const check = await checkPasskey(services, context.typed('credential'), { browser })
  if (check.outcome === 'refused') return refuse(check.reason)
  // No password reaches a directory here, so it is asked whether the user may still sign in.
  const user = await findUserById(services, check.userId, 'always')
  const refuseUser = () => refuse('user deleted or disabled')
  if (!user) return refuseUser()

  const idp = (user.directory && findDirectory(services.settings, user.directory)?.name) ?? 'local'
  const authentication = withSecondFactor(signInNow(services, user, idp, []), check.method)
  const rememberMe = asksToBeRemembered(context, services)
  return signIn(
    context,
    services,
    { way: 'passkey', user, authentication, rememberMe },
    destination,
    refuseUser,
  )
}
