import { anyone } from '../../policy/index.js'
import { type FactorMethod, usedSecondFactor, withSecondFactor } from '../accounts/second-factor.js'
import { currentUser } from '../accounts/sessions.js'
import type { RouteName } from '../addresses.js'
import { recoveryCodesPage } from '../pages/factors.js'
import type { FormTarget } from '../pages/view.js'
import { isOlderThan } from '../protocol/authorize/sign-in-need.js'
import type { Services } from '../services.js'
import type { Authentication, Session } from '../store/sessions.js'
import type { User } from '../store/users.js'
import { type Destination, destinationOf } from './destination.js'
import { findHalfSignIn, type HalfSignIn, spendHalfSignIn } from './half-signed-in.js'
import { pageRoute, type Visit } from './page-route.js'
import type { Answer, Route } from './route.js'
import { completeSignIn, replaceSecret } from './sign-in.js'

/** A user who has shown a first factor, just now (`half`) or for the session that they have. */
export type SecondStep = {
  readonly user: User
  readonly authentication: Authentication
  readonly destination: Destination
} & ({ readonly half: HalfSignIn } | { readonly session: Session })

async function findSecondStep(
  visit: Visit,
  services: Services,
  destination: Destination,
): Promise<SecondStep | undefined> {
  const half = findHalfSignIn(visit, services, destination)
  if (half) {
    const user = await currentUser(services, half.authentication)
    return user && { user, half, authentication: half.authentication, destination }
  }
  const { signedIn } = visit
  // A hand-off shows no first factor, so there is nothing to add a second to.
  if (!signedIn || signedIn.session.authentication.onlyFor) return undefined
  return { ...signedIn, authentication: signedIn.session.authentication, destination }
}

type StepHandler = (visit: Visit, step: SecondStep) => Answer | Promise<Answer>

/** Its callers may have no session yet, so no policy can tell who they are. */
export const secondStepRoute = (services: Services, name: RouteName, handle: StepHandler): Route =>
  pageRoute(services, {
    name,
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    async handle(visit) {
      const destination = destinationOf(visit, services)
      const step = await findSecondStep(visit, services, destination)
      if (!step) return visit.go(services.addresses.url('login', { returnUrl: destination.returnUrl }))
      visit.note({ sub: step.user.id })
      return handle(visit, step)
    },
  })

/** A page that adds a factor. It takes a recent sign-in, with a factor that the user has, if they have any. */
export const enrolmentRoute = (services: Services, name: RouteName, handle: StepHandler): Route =>
  secondStepRoute(services, name, async (visit, step) => {
    const { addresses, store } = services
    const { returnUrl } = step.destination
    if (!isRecent(services, step)) return visit.go(addresses.url('login', { returnUrl }))
    if (!usedSecondFactor(step.authentication) && (await store.factors.hasAny(step.user.id)))
      return visit.go(addresses.url('secondFactor', { returnUrl }))
    return handle(visit, step)
  })

/** A half sign-in is recent for as long as it lasts, unless a provider has said that it is older. */
export function isRecent({ settings, clock }: Services, step: SecondStep): boolean {
  if ('half' in step && step.authentication.provedAt === undefined) return true
  return !isOlderThan(settings.accounts.recentSignIn, step.authentication, clock())
}

export const formFor = (
  visit: Visit,
  { addresses }: Services,
  name: RouteName,
  step: SecondStep,
): FormTarget => ({
  action: addresses.path(name),
  hidden: { csrf: visit.formToken(), returnUrl: step.destination.returnUrl },
})

/** Records that the user has shown a second factor, and gives the URL to go on to. */
export async function passSecondStep(
  visit: Visit,
  services: Services,
  step: SecondStep,
  method: FactorMethod,
): Promise<string> {
  const { addresses, clock } = services
  const { user, destination } = step
  const authentication = withSecondFactor(step.authentication, method)
  if ('session' in step) {
    if (!usedSecondFactor(step.authentication)) await stepUp(visit, services, step.session, authentication)
    return addresses.origin + destination.returnUrl
  }

  if (!(await spendHalfSignIn(services, step.half)))
    return addresses.url('login', { returnUrl: destination.returnUrl })
  const { rememberMe } = step.half
  const signIn = { user, rememberMe, authentication: { ...authentication, time: clock() } }
  return completeSignIn(visit, services, signIn, destination)
}

/** The session keeps its sign-in time and its end: the first factor is no fresher. */
async function stepUp(visit: Visit, services: Services, session: Session, authentication: Authentication) {
  const { userId, amr } = authentication
  await services.store.atomically(async (store) => {
    await replaceSecret(visit, { ...services, store }, { ...session, authentication })
    await store.audit.record({ type: 'sign-in.stepped-up', userId, target: session.id, details: { amr } })
  })
  visit.note({ event: 'stepped up', amr: amr.join(' ') })
}

/** A factor that was just added has also just been shown. */
export async function finishEnrolment(
  visit: Visit,
  services: Services,
  step: SecondStep,
  { method, recoveryCodes }: { method: FactorMethod; recoveryCodes: readonly string[] | undefined },
): Promise<Answer> {
  const continueUrl = await passSecondStep(visit, services, step, method)
  visit.note({ event: 'factor added', method })
  return recoveryCodes
    ? visit.show(recoveryCodesPage({ codes: recoveryCodes, continueUrl }))
    : visit.go(continueUrl)
}

/** Without a session, the destination would only ask for the password again. */
export function backFromEnrolment({ addresses }: Services, step: SecondStep): string {
  const { returnUrl } = step.destination
  return 'half' in step ? addresses.path('secondFactor', { returnUrl }) : returnUrl
}
