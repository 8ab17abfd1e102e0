import { anyone } from '../../../policy/index.js'
import type { RouteName } from '../../core/urls.js'
import { pageRoute, type RequestContext } from '../../http/page-route.js'
import type { HttpResponse, Route } from '../../http/route.js'
import type { Services } from '../../http/services.js'
import {
  type FactorMethod,
  usedSecondFactor,
  withSecondFactor,
} from '../../identity/factors/second-factor.js'
import { isOlderThan, maxAgeForChanges } from '../../identity/requirements/recent-enough.js'
import { appNameOf } from '../../identity/self-registration/shown-text.js'
import { resumePath } from '../../identity/sessions/pending-authorization.js'
import { isRestricted } from '../../identity/sessions/restriction.js'
import { currentUser } from '../../identity/sessions/sessions.js'
import type { Authentication, Session } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import type { FormTarget } from '../../ui/view.js'
import type { WaysOutData } from '../../ui/ways-out.js'
import { type Destination, destinationOf } from './destination.js'
import { replaceSecret } from './open-session.js'
import { findPendingSignIn, type PendingSignIn, spendPendingSignIn } from './pending-sign-in.js'
import { type BrowserSignIn, checkSignInFor, followVerdict } from './sign-in.js'

/** A user who has passed the first factor, either just now or when their session began. */
export type SecondStep = {
  readonly user: User
  readonly authentication: Authentication
  readonly destination: Destination
} & ({ readonly pendingSignIn: PendingSignIn } | { readonly session: Session })

export async function findSecondStep(
  context: RequestContext,
  services: Services,
  destination: Destination,
): Promise<SecondStep | undefined> {
  const pendingSignIn = findPendingSignIn(context, services, destination)
  if (pendingSignIn) {
    const user = await currentUser(services, pendingSignIn.authentication)
    return user && { user, pendingSignIn, authentication: pendingSignIn.authentication, destination }
  }
  const { signedIn } = context
  return signedIn && { ...signedIn, authentication: signedIn.session.authentication, destination }
}

/** Somebody else may have signed in since the form was shown. */
export const isFormOfAnother = ({ typed }: RequestContext, { id }: User): boolean =>
  ![id, ''].includes(typed('user'))

/** Sends the user back to the sign-in page, which says why if they had been half-way. */
export function startOver(
  context: RequestContext,
  { urls }: Services,
  { returnUrl }: Destination,
): HttpResponse {
  const hadBegun = context.method === 'POST' || context.cookies.get('pendingSignIn') !== undefined
  return context.go(urls.url('login', { returnUrl, notice: hadBegun ? 'stepExpired' : undefined }))
}

export type StepHandler = (context: RequestContext, step: SecondStep) => HttpResponse | Promise<HttpResponse>

/** The user may have no session yet, so this route identifies them itself and the policy is `anyone`. */
export const secondStepRoute = (services: Services, name: RouteName, handle: StepHandler): Route =>
  pageRoute(services, {
    name,
    methods: ['GET', 'HEAD', 'POST'],
    policy: anyone,
    countsFailures: name === 'secondFactor',
    // Another tab may finish the sign-in first. This one then goes on to its own destination.
    formsOutliveSession: name === 'secondFactor',
    async handle(context) {
      const destination = await destinationOf(context, services)
      const found = await findSecondStep(context, services, destination)
      // A bookmark of a page that adds a factor is itself the destination.
      if (!found && name !== 'secondFactor' && context.method !== 'POST' && !context.params.has('returnUrl'))
        return context.go(services.urls.url('login', { returnUrl: services.urls.path(name) }))
      // A hand-off has no first factor, so a second one cannot be added to it.
      const step = found && !isRestricted(found.authentication) ? found : undefined
      const verdict = step && (await checkSignInFor(services, { ...step, way: 'second_factor' }, destination))
      if (!step || verdict?.outcome === 'refuse' || isFormOfAnother(context, step.user))
        return startOver(context, services, destination)
      context.note({ sub: step.user.id })
      return handle(context, step)
    },
  })

/** A pending sign-in counts as recent, unless a provider has reported an older authentication time. */
export function isRecent({ settings, clock }: Services, step: SecondStep, graceSeconds = 0): boolean {
  if ('pendingSignIn' in step && step.authentication.provedAt === undefined) return true
  return !isOlderThan(
    maxAgeForChanges(settings, step.authentication, graceSeconds),
    step.authentication,
    clock(),
  )
}

export const formFor = (
  context: RequestContext,
  { urls }: Services,
  name: RouteName,
  step: SecondStep,
): FormTarget => ({
  action: urls.path(name),
  hidden: { csrf: context.formToken(), returnUrl: step.destination.returnUrl, user: step.user.id },
})

/** Returns the links by which a user can leave a step that they cannot or will not take. */
export function waysOutOf(
  { services, texts }: RequestContext,
  step: SecondStep,
  reason: string,
): WaysOutData {
  const { urls } = services
  const { returnUrl, pending, client } = step.destination
  return {
    app: pending &&
      client && {
        name: appNameOf(client, texts),
        url: resumePath(services, { ...pending, failure: { reason } }),
      },
    signInUrl: urls.path('login', { returnUrl }),
    signOutUrl: 'session' in step ? urls.path('logout') : undefined,
  }
}

/** Records that the user has passed a second factor, and returns the URL to redirect to. */
export async function passSecondStep(
  context: RequestContext,
  services: Services,
  step: SecondStep,
  method: FactorMethod,
): Promise<string> {
  const authentication = withSecondFactor(step.authentication, method)
  if ('session' in step && !usedSecondFactor(step.authentication))
    await stepUp(context, services, step.session, authentication)
  return finishStep(context, services, { ...step, authentication }, 'second_factor')
}

/** Returns the URL to redirect to after a step. A pending sign-in gets its session, unless another step is left. */
export async function finishStep(
  context: RequestContext,
  services: Services,
  step: SecondStep,
  way: BrowserSignIn['way'],
): Promise<string> {
  const { urls, clock } = services
  const { user, authentication, destination } = step
  if ('session' in step) return urls.origin + destination.returnUrl

  if (!(await spendPendingSignIn(services, step.pendingSignIn)))
    return urls.url('login', { returnUrl: destination.returnUrl, notice: 'stepExpired' })
  const { rememberMe } = step.pendingSignIn
  const attempt = { way, user, rememberMe, authentication: { ...authentication, time: clock() } }
  const verdict = await checkSignInFor(services, attempt, destination)
  return followVerdict(context, services, verdict, attempt, destination)
}

/** The session keeps its sign-in time and its expiry, because the first factor was not repeated. */
async function stepUp(
  context: RequestContext,
  services: Services,
  session: Session,
  authentication: Authentication,
) {
  const { userId, amr } = authentication
  await services.store.transaction(async (store) => {
    await replaceSecret(context, { ...services, store }, { ...session, authentication })
    await store.audit.record({ type: 'sign-in.stepped-up', userId, target: session.id, details: { amr } })
  })
  context.note({ event: 'stepped up', amr: amr.join(' ') })
}
