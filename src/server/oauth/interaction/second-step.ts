import { anyone } from '../../../policy/index.js'
import type { RouteName } from '../../core/urls.js'
import { pageRoute, type Visit } from '../../http/page-route.js'
import type { Answer, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import {
  type FactorMethod,
  usedSecondFactor,
  withSecondFactor,
} from '../../identity/factors/second-factor.js'
import { isOlderThan } from '../../identity/requirements/sign-in-need.js'
import { currentUser } from '../../identity/sessions/sessions.js'
import type { Authentication, Session } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import type { FormTarget } from '../../ui/view.js'
import { type Destination, destinationOf } from './destination.js'
import { findHalfSignIn, type HalfSignIn, spendHalfSignIn } from './pending-second-factor.js'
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

export type StepHandler = (visit: Visit, step: SecondStep) => Answer | Promise<Answer>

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
