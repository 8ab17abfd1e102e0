import { anyone } from '../../../policy/index.js'
import { findUserById } from '../../accounts/directory.js'
import { addFactor } from '../../accounts/factors/changes.js'
import { checkNewPasskey, checkPasskey } from '../../accounts/factors/check-passkey.js'
import { creationOptions, passkeysWork, requestOptions } from '../../accounts/factors/passkey-options.js'
import { withSecondFactor } from '../../accounts/second-factor.js'
import { signInNow } from '../../accounts/sessions.js'
import { type AddPasskeyProblem, addPasskeyPage, longestPasskeyName } from '../../pages/add-passkey.js'
import { type PasskeySignInData, passkeySignInPage } from '../../pages/passkey-sign-in.js'
import type { Services } from '../../services.js'
import { isOwnForm } from '../csrf.js'
import { type Destination, destinationOf } from '../destination.js'
import { pageRoute, type Visit } from '../page-route.js'
import type { Answer, Route } from '../route.js'
import {
  backFromEnrolment,
  enrolmentRoute,
  finishEnrolment,
  formFor,
  type SecondStep,
} from '../second-step.js'
import { completeSignIn } from '../sign-in.js'

const mostPasskeys = 20

export function passkeyRoutes(services: Services): Route[] {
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
    enrolmentRoute(services, 'addPasskey', (visit, step) => addPasskey(visit, visit.services, step)),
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

async function addPasskey(visit: Visit, services: Services, step: SecondStep): Promise<Answer> {
  const { user } = step
  const browser = visit.browserToken()
  const held = await services.store.factors.passkeys.of(user.id)
  const name = visit
    .typed('name')
    .replace(/\p{Cc}/gu, ' ')
    .trim()
  const form = (problem?: AddPasskeyProblem) =>
    visit.show(
      addPasskeyPage({
        ...formFor(visit, services, 'addPasskey', step),
        options: creationOptions(services, browser, user, held),
        name,
        problem,
        backUrl: backFromEnrolment(services, step),
      }),
      problem && 400,
    )
  if (held.length >= mostPasskeys) return form('tooManyPasskeys')
  if (visit.method !== 'POST') return form()
  if (name.length > longestPasskeyName) return form('longName')

  const check = await checkNewPasskey(services, visit.typed('credential'), { browser, userId: user.id })
  if (check.outcome === 'refused') {
    visit.note({ event: 'passkey not added', reason: check.reason })
    return form('passkeyNotAdded')
  }
  const passkey = { ...check.passkey, userId: user.id, name: name || visit.texts.factors.passkey }
  const changer = { user, language: visit.texts.language }
  const added = await addFactor(services, changer, ({ factors }) => factors.passkeys.add(passkey))
  return added
    ? finishEnrolment(visit, services, step, { ...added, method: check.method })
    : form('passkeyNotAdded')
}
